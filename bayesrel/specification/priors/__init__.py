"""The parameters of a model, and their priors."""
