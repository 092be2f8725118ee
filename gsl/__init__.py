"""The grounded STRIPS learner."""

__version__ = "0.1.0"
