"""Readings of a quantity that drifts, and their layouts."""
