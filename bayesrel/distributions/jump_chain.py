"""The life of a chain of damage states with steps and jumps, as a family whose spread is jump rate / step rate.

Every state has the same exit rate, so this is a mixture of gammas: one for each length of path to failure.
"""

import functools

import numpy as np
from scipy.special import gammaln

from bayesrel.distributions.family import Derived, Family
from bayesrel.distributions.gamma import GAMMA
from bayesrel.distributions.life import Mixture, Single
from bayesrel.numerics.arrays import Array, Numbers

MOST_STATES = 200


def _paths(states: int, length: int) -> dict[int, list[tuple[int, int, float]]]:
    """By the number of moves: the jumps, the steps, and ln of how many such paths there are."""
    paths: dict[int, list[tuple[int, int, float]]] = {}
    for jumps in range((states - 1) // length + 1):
        for steps in range(max(0, states - length * (jumps + 1)), states - length * jumps):
            # These moves leave the chain within one jump of failure, or one step.
            ways = float(gammaln(steps + jumps + 1) - gammaln(steps + 1) - gammaln(jumps + 1))
            last = [
                (jumps + 1, steps, ways),
                *([(jumps, steps + 1, ways)] if steps + length * jumps == states - 1 else []),
            ]
            paths.setdefault(steps + jumps + 1, []).extend(last)
    return paths


@functools.cache
def jump_chain(states: int, length: int) -> Family:
    from scipy.interpolate import CubicSpline

    paths = _paths(states, length)
    gammas = [Single(GAMMA, GAMMA.median_age(moves), (moves,)) for moves in paths]

    def life(ratio: Numbers) -> Mixture:
        log_jump, log_step = np.log(ratio) - np.log1p(ratio), -np.log1p(ratio)
        weights = [
            functools.reduce(np.logaddexp, (w + j * log_jump + s * log_step for j, s, w in ways))
            for ways in paths.values()
        ]
        return Mixture(weights, gammas)

    # Solving for the median at every draw would be slow, and it is a smooth function of one number.
    grid = np.linspace(-25, 25, 2501)
    medians = CubicSpline(grid, life(np.exp(grid)).log_quantile(0.5))

    def age_at(fraction: Numbers, ratio: Numbers) -> Array:
        return life(ratio).log_quantile(fraction + 0 * ratio)

    def draw(rng: np.random.Generator, size: tuple[int, ...], ratio: Numbers) -> Array:
        chance, moves = rng.random(size), np.full(size, max(paths))
        for count, log_weight in zip(paths, life(ratio).log_weights, strict=True):
            moves[(chance >= 0) & (chance < np.exp(log_weight))] = count
            chance = chance - np.exp(log_weight)
        return np.log(rng.gamma(moves))

    def median_age(ratio: Numbers) -> Array:
        return medians(np.clip(np.log(ratio), -25, 25))

    def step_rate(t50: Numbers, ratio: Numbers) -> Array:
        return np.exp(median_age(ratio)) / t50 / (1 + ratio)

    return Family(
        name=f"chain:{states}:{length}",
        spread="jump_ratio",
        log_density=lambda age, ratio: life(ratio).log_density(age),
        log_cdf=lambda age, ratio: life(ratio).log_cdf(age),
        log_sf=lambda age, ratio: life(ratio).log_sf(age),
        age_at=age_at,
        spread_for=lambda sigma: sigma / states,
        sigma_for=lambda ratio: ratio * states,
        median_age=median_age,
        derived=(
            Derived("step_rate", step_rate, is_rate=True),
            Derived("jump_rate", lambda t50, ratio: ratio * step_rate(t50, ratio), is_rate=True),
        ),
        draw=draw,
    )
