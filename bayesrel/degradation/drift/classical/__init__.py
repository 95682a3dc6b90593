"""The customary projections of readings, as cross-checks."""
