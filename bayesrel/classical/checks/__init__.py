"""The checks of a model that are made with its maximum-likelihood fit."""
