"""The search for the precondition of some effects, and the evidence for each of its conjuncts."""
