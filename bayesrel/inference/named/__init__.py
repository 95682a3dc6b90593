"""The PyMC model that users get: one named variable to a parameter, and the data as an observed variable.

It has the posterior of the engines' model, and is built from the same ``components`` and priors.
"""
