"""Errors and warnings as data, which each front end puts into its own words."""
