"""The model of readings: a path, a failure limit, and the life that follows from them."""
