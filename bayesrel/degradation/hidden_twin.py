"""The hidden Markov model in PyTensor: lognormal paces, and traces with their states summed out."""

import pymc as pm
import pytensor.tensor as pt

from bayesrel.degradation.forward import log_likelihood
from bayesrel.inference.families.kernel import Kernel
from bayesrel.inference.inputs import Structure
from bayesrel.inference.tensors import Given, log_normal


def observe(structure: Structure, given: Given) -> None:
    odds = pt.exp(given.linear("setting"))
    settings = given["is_used"] * odds / (1 + given["is_fraction"] * odds)
    pm.Potential("paces", log_normal(given.linear("scatter"), given.linear("sigma")))
    pm.Potential("traces", Kernel(log_likelihood, reduces=True)(given.linear("pace"), settings, given["readings"])[0])
