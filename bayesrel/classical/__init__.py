"""Classical methods, in SciPy. Nothing here imports PyMC."""
