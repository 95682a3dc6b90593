"""Damage that grows over time, in NumPy: Markov chains, resistance traces and the hidden Markov model."""
