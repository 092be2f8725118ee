"""Worlds that can be stepped through: the protocol, and adapters to it."""
