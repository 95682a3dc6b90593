"""Resistance traces, and the hidden Markov model of their damage."""
