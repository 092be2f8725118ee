"""The incremental loop, its strategies, the search over bounds, and explanations."""
