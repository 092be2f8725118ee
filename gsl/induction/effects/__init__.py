"""Proposers of effects. Each ranks its own ideas, and the score accepts or rejects them."""
