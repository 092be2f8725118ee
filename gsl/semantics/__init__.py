"""What a schema means: one layout of states, one join, and one way to apply an action."""
