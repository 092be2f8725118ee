"""Compilations of the abstract model: to weighted clauses, and to facts for the program in `asp/`."""
