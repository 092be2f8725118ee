"""The verifier: C1 and C2 checked on the data itself. It shares no logic with the encodings."""
