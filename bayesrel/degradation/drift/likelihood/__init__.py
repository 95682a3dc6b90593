"""The likelihood of readings, in NumPy and in PyTensor, and its sampling."""
