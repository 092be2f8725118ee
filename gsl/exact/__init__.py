"""The proof: the counterexample loop, the schedule of bounds, and explanations of conflicts."""
