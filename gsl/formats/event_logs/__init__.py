"""Reading the event logs of process mining as logs of actions alone."""
