"""Benchmarks. Run them from the top of the project, as in `python -m bench.run`."""
