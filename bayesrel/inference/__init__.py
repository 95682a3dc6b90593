"""The posterior: the PyMC model, its sampling and diagnostics, and the fit that results."""
