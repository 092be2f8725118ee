"""Simulators: exploring them, PDDL problems as one, and the built-in worlds."""
