"""The learning task as one abstract constraint model. It imports no solver."""
