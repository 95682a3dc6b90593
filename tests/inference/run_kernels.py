"""Runs each kernel on no row, one row and several. A test runs this under Numba's bounds check."""

import numba
import numpy as np
import pytest

from bayesrel.degradation.traces import backward_pass as backward
from bayesrel.degradation.traces.damage_model import Damage
from bayesrel.inference.families import chain_kernels, generalized_gamma_kernels, incomplete_gamma


def arguments(rows):
    lower, upper = np.resize([-1e5, 0.5, 3.0, 400.0], rows), np.resize([0.1, 2.0, np.inf, np.inf], rows)
    chain = [np.full(rows, 30.0), np.full(rows, 7.0), np.resize([-2.0, -2.0, 5.0], rows)]
    shape, q = np.resize([0.05, 3.0, 1e5], rows), np.resize([0.0, -1.0, 0.05, 2.0], rows)
    settings = np.tile(list(vars(Damage(noise=1e-3, delay=0.2)).values()), rows)
    times, rises = np.resize([0.0, 1, 2, 3, 0, 1, 2, 2], 4 * rows), np.resize([0, 0.01, 0.09, 0.09], 4 * rows)
    return {
        chain_kernels.log_density: [*chain, lower],
        chain_kernels.log_between: [*chain, lower, upper],
        chain_kernels.log_median: chain,
        incomplete_gamma.log_between: [shape, lower, upper],
        incomplete_gamma.log_median: [shape],
        generalized_gamma_kernels.log_density: [q, lower],
        generalized_gamma_kernels.log_between: [q, lower, upper],
        generalized_gamma_kernels.median: [q],
        backward.log_likelihood: [np.ones(rows), settings, times, rises],
    }


if __name__ == "__main__":
    with pytest.raises(IndexError):
        numba.njit(lambda values: values[0])(np.zeros(0))
    for rows in (0, 1, 5):
        for kernel, inputs in arguments(rows).items():
            kernel(*inputs, *(np.empty(len(values)) for values in (inputs[0], *inputs)))
    print("checked", len(arguments(0)), "kernels")
