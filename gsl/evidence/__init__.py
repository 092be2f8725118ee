"""Building instances from the states, transitions and steps that users list."""
