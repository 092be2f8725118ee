"""The public functions. `gsl` exports them, and the commands are thin wrappers around them."""
