"""Learning a domain from logs: one score, one search that lowers it, and a module for each proposer."""
