"""The likelihood in NumPy, and the rows that it is evaluated on."""
