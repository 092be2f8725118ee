"""Results laid out for people: as text for a terminal, and as one self-contained page."""
