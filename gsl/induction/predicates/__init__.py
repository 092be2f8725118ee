"""Proposers that change the vocabulary: they invent predicates, or leave some out."""
