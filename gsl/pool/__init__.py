"""Predicates over scenes: enumerating them, and evaluating them on many states at once."""
