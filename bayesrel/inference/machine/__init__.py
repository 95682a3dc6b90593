"""Evaluating the PyMC model's log density and gradient at C speed, without compiling each model.

PyTensor's own backends take 15 to 90 s for each kind of model here. Instead, ``tracing`` writes PyTensor's
graph down as a tape of array steps, ``assembling`` lays the tape out for one data set, and ``interpreter``,
which Numba compiles once, runs it. ``cache`` keeps tapes and machine code on disk, and ``engine`` hands them to nutpie.
"""
