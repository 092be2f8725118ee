"""The proposer of memories beside scenes. Start at `search.py`."""
