"""A life model, stated in full: its laws, distribution, parameters and priors."""
