"""Files: reading data, models, PDDL and rules, and writing results."""
