"""Recovers the true scenes of logs in which atoms are misread or unknown.

Each ground atom is a hidden Markov model (HMM). Its hidden state is its true value, the scenes are readings
of that value, and the effects of the logged actions give its transitions. The schemas and the rates of
misreading are both unknown, so they are estimated in turns. The modules, from the bottom up:

- `atoms` and `timeline` lay the readings out as arrays, and `scenes` turns such arrays back into logs.
- `hmm` has the forward-backward algorithm, the M step and the Viterbi algorithm.
- `evidence` says how much likelier an effect makes the readings.
- `pairs`, `bindings` and `hypotheses` find the schema and the objects of each step.
- `proposer`, `preconditions` and `search` find schemas.
- `modes` and `strips` find rival schemas in very noisy logs, and `lengths` says which are better.
- `decoding` finds the likeliest true scenes, given schemas and rates.
- `em` lets all these take turns on a sample, and `estimation` is the entry point.
"""
