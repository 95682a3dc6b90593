"""Independent draws of a nearly normal posterior, from weighted draws of a Student's t, in the place of NUTS.

It is for the hundreds of fits of a forecast, and those of a study that cannot change its verdict. Where the weights
are uneven it gives nothing, and NUTS runs after all. So the weights are not Pareto-smoothed: that would mend, at the
price of a bias, just those that are refused here.
"""

import numpy as np
from scipy.special import softmax

from bayesrel.inference.coordinates import to_point
from bayesrel.inference.density import Density
from bayesrel.inference.engines import CHAINS
from bayesrel.numerics.arrays import Array

FREEDOM = 6  # of the t, whose tails must be longer than the posterior's
PILOT, PROPOSED = 500, 2  # the draws that shape the t; and those of the t for each that is wanted
MOST_PARAMETERS = 8
# The draws count as this share of as many independent ones at least, and none of them comes more often than so.
LEAST_EFFECTIVE, MOST_COPIES = 0.9, 5


def reweighted(framed: Density, draws: int, seed: int) -> Array | None:
    """Draws with the shape (chain, draw, parameter); None where the weights are too uneven."""
    if framed.size > MOST_PARAMETERS:
        return None
    rng, wanted = np.random.default_rng(seed), CHAINS * draws
    positions, weights = _weighted(framed, np.zeros(framed.size), np.eye(framed.size), PILOT, rng)
    if not weights @ weights < 5 / PILOT:
        return None
    root = np.linalg.cholesky(np.atleast_2d(np.cov(positions.T, aweights=weights)))
    positions, weights = _weighted(framed, weights @ positions, root, PROPOSED * wanted, rng)
    # Systematic resampling takes no draw twice unless its weight is large, and so is close to rejection sampling.
    chosen = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(wanted) + rng.random()) / wanted)
    copies = np.bincount(chosen)
    if wanted / (copies @ copies) < LEAST_EFFECTIVE or copies.max() > MOST_COPIES:
        return None
    return to_point(positions[rng.permutation(chosen)], framed.frame)[0].reshape(CHAINS, draws, -1)


def _weighted(framed: Density, centre: Array, root: Array, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
    standard = rng.normal(size=(size, framed.size)) / np.sqrt(rng.chisquare(FREEDOM, (size, 1)) / FREEDOM)
    log_proposal = -(FREEDOM + framed.size) / 2 * np.log1p((standard**2).sum(axis=1) / FREEDOM)
    positions = centre + standard @ root.T
    return positions, softmax(np.maximum(framed.heights(positions), -1e300) - log_proposal)
