"""Finding and mending what logs got wrong: readings of atoms, and whole steps."""
