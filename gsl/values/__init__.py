"""Plain values that every other layer shares: no solver, no I/O."""
