"""The safe domain, which keeps every precondition that no step refutes."""
