"""Life distributions in NumPy, each given by its median and its shapes."""
