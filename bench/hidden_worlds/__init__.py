"""Worlds whose scenes leave out something that the actions so far would tell."""
