"""Qualification: the study file, its requirements, and the verdict on them."""
