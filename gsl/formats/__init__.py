"""Bytes in and out: reading logs, graphs, tracks and models, and writing files."""
