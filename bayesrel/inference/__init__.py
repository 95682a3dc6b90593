"""The PyMC model, and the engines that sample it."""
