"""Acceleration laws, and the stresses and conditions that they act on."""
