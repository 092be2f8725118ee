"""Builds the safe domain, which keeps every precondition that no step refutes.

`terms` lifts the atoms of the steps' states. `schemas` makes preconditions of them, with `negatives` for the
negative ones.
"""
