"""Damage that grows over time: Markov chains, resistance traces, and the hidden Markov model with its fit."""
