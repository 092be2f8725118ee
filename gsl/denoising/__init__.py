"""Misread and unknown atoms of logs: hidden Markov chains, driven by schemas and fitted by EM."""
