"""All that knows PDDL: reading, writing, and the state space of a problem."""
