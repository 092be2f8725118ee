"""What the learner is given: a sample of the data, what it is evidence of, and what a domain may say."""
