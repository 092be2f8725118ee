"""The draft: a domain built directly from the data, with no solver. It is a guess until it is verified."""
