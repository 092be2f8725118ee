"""Learning from logs that have actions and no scenes, where every predicate is a memory or is static."""
