"""The score: how many nats it takes to describe a domain, and then the examples with its help."""
