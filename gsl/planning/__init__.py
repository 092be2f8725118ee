"""From two scenes to a plan, and from a plan back to scenes."""
