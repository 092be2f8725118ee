"""Which learner gets which data; the state of a run, its diagnostics and its result."""
