"""The tests that a condition can be made of, and their truth in many examples at once."""
