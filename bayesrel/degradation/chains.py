"""Absorbing Markov chains of damage states (Dwyer 2010, J. Appl. Phys. 107, 033709, §III and §IV).

Uniformisation writes any such chain as a mixture of gammas with one rate, whose terms are all positive,
so the far tail keeps its digits. It needs only sparse products.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import expm, solve_triangular
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import SuperLU, splu
from scipy.special import gammaln, logsumexp

from bayesrel.distributions.gamma import GAMMA
from bayesrel.distributions.life import solve_quantile
from bayesrel.distributions.lognormal import LOGNORMAL
from bayesrel.errors import InputError, fraction, positive, whole
from bayesrel.numerics.arrays import Array, Numbers
from bayesrel.text.blocks import Summarised

MOST_STATES = 100_000
MOST_DENSE = 300
TAIL = {"t50": 0.5, "t0.1": 1e-3, "t1ppm": 1e-6}


@dataclass(frozen=True, eq=False)
class _Uniformised:
    """``absorbed[k]`` is the chance of failing at the (k + 1)-th tick of a Poisson clock."""

    rate: float
    absorbed: Array

    def _poisson_sum(self, log_time: Numbers, terms: Array) -> Array:
        ticks = np.arange(len(terms))
        with np.errstate(divide="ignore"):
            base = np.log(terms) - gammaln(ticks + 1)
        log_mean = np.clip(np.ravel(log_time) + np.log(self.rate), -700, 700)
        return np.reshape([logsumexp(base + ticks * one) - np.exp(one) for one in log_mean], np.shape(log_time))

    def log_density(self, log_time: Numbers) -> Array:
        return self._poisson_sum(log_time, self.absorbed) + np.log(self.rate) + log_time

    def log_sf(self, log_time: Numbers) -> Array:
        return self._poisson_sum(log_time, np.cumsum(self.absorbed[::-1])[::-1])

    def log_cdf(self, log_time: Numbers) -> Array:
        beyond = GAMMA.log_cdf(log_time + np.log(self.rate), len(self.absorbed) + 1.0)
        return np.logaddexp(self._poisson_sum(log_time, np.r_[0, np.cumsum(self.absorbed)]), beyond)


@dataclass(frozen=True, eq=False)
class _Exponentiated:
    """For a small chain whose rates are too far apart to tick through."""

    generator: Array

    def _states(self, log_time: Numbers, weights: Array) -> Array:
        rows = [expm(self.generator * time)[0] @ weights for time in np.exp(np.ravel(log_time))]
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(rows, 0)).reshape(np.shape(log_time))

    def log_density(self, log_time: Numbers) -> Array:
        return self._states(log_time, self.generator[:, -1]) + log_time

    def log_sf(self, log_time: Numbers) -> Array:
        return self._states(log_time, np.arange(len(self.generator)) < len(self.generator) - 1)

    def log_cdf(self, log_time: Numbers) -> Array:
        return self._states(log_time, np.arange(len(self.generator)) == len(self.generator) - 1)


@dataclass(frozen=True, eq=False, repr=False)
class Chain(Summarised):
    """The time from the first state to failure. Times are in the inverse unit of the rates."""

    _moves: sparse.csr_array  # sparse rates between the working states
    _fatal: Array  # each one's rate into failure

    @property
    def states(self) -> int:
        return len(self._fatal)

    def moment(self, order: int) -> float:
        """The mean of T to this power."""
        vector = np.ones(self.states)
        for power in range(1, whole("The order", order, 1, 20) + 1):
            vector = power * self._solver.solve(vector)
        return float(vector[0])

    @cached_property
    def mttf(self) -> float:
        return self.moment(1)

    @cached_property
    def sd(self) -> float:
        return math.sqrt(max(self.moment(2) - self.mttf**2, 0.0))

    def pdf(self, time: Numbers) -> Array:
        return np.exp(self._life.log_density(_log(time)) - _log(time))

    def cdf(self, time: Numbers) -> Array:
        return np.exp(self._life.log_cdf(_log(time)))

    def hazard(self, time: Numbers) -> Array:
        return np.exp(self._life.log_density(_log(time)) - _log(time) - self._life.log_sf(_log(time)))

    def quantile(self, failed: Numbers) -> Array:
        failed = np.vectorize(fraction, otypes=[float])("The fraction failed", failed)
        # No life is shorter than the first stay, and Markov's inequality bounds the other side.
        low, high = np.log(failed / self._exits[0]), np.log(self.mttf / (1 - failed))
        return np.exp(solve_quantile(self._life, failed, low, high))

    def simulate(self, units: int, seed: int | None = None) -> Array:
        """Failure times, found by walking the chain."""
        rng, table = np.random.default_rng(seed), sparse.hstack([self._moves, self._fatal[:, None]], format="csr")
        origin = np.repeat(np.arange(self.states), np.diff(table.indptr))
        ladder = np.cumsum(table.data / self._exits[origin])
        time = np.zeros(whole("units", units, 1, 10**7))
        walking, state = np.arange(units), np.zeros(units, dtype=int)
        while walking.size:
            time[walking] += rng.exponential(1 / self._exits[state])
            chosen = np.searchsorted(ladder, state + rng.random(len(state)))
            state = table.indices[np.clip(chosen, table.indptr[state], table.indptr[state + 1] - 1)]
            walking, state = walking[state < self.states], state[state < self.states]
        return time

    @cached_property
    def form(self) -> str:
        """Which of the paper's closed forms the chain has."""
        if sparse.tril(self._moves).nnz:
            return "phase-type"
        steps_only = not self._fatal[:-1].any() and not sparse.triu(self._moves, 2).nnz
        rates = len(self._distinct_exits)
        if rates == 1:
            return "gamma" if steps_only else "gamma-mixture"
        return "sum-of-exponentials" if rates == self.states else "erlang-convolution" if steps_only else "phase-type"

    @cached_property
    def mixture(self) -> list[dict[str, float]] | None:
        """Where the exit rates are equal: each gamma's shape, and the probability of a path that long."""
        if self.form not in ("gamma", "gamma-mixture"):
            return None
        weights = self._life.absorbed
        return [{"shape": int(k + 1), "weight": float(weights[k])} for k in np.argsort(-weights) if weights[k] > 0]

    @cached_property
    def terms(self) -> list[dict[str, float]] | None:
        """The Erlangs that are convolved, or the density's exponentials where their sum does not cancel away."""
        if self.form == "erlang-convolution":
            return [{"shape": int(count), "rate": float(rate)} for rate, count in self._distinct_exits.items()]
        if self.form != "sum-of-exponentials" or self.states > 60:
            return None
        generator, vectors = self._moves.toarray() - np.diag(self._exits), np.eye(self.states)
        for k in range(1, self.states):
            vectors[:k, k] = solve_triangular(generator[:k, :k] + self._exits[k] * np.eye(k), -generator[:k, k])
        factors = vectors[0] * solve_triangular(vectors, self._fatal)
        sound = np.abs(factors / self._exits).max() < 1e8
        if not sound:
            return None
        return [{"coefficient": float(c), "rate": float(r)} for c, r in zip(factors, self._exits, strict=True)]

    @cached_property
    def lookalikes(self) -> dict[str, dict[str, float]]:
        """The gamma and the lognormal with the same mean and variance, and their percentiles over the chain's."""
        shape, sigma = (self.mttf / self.sd) ** 2, math.sqrt(math.log1p((self.sd / self.mttf) ** 2))
        return {
            name: {
                key: spread,
                **{at: float(lookalike_quantile(self, name, p) / self._tail[at]) for at, p in TAIL.items()},
            }
            for name, key, spread in (("gamma", "shape", shape), ("lognormal", "sigma", sigma))
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "states": self.states,
            "form": self.form,
            "mttf": self.mttf,
            "sd": self.sd,
            **self._tail,
            "mixture": self.mixture,
            "rate": float(self._exits[0]) if self.mixture else None,
            "terms": self.terms,
            "closest": self.lookalikes,
        }

    @cached_property
    def _tail(self) -> dict[str, float]:
        return dict(zip(TAIL, self.quantile(list(TAIL.values())).tolist(), strict=True))

    @cached_property
    def _exits(self) -> Array:
        return self._moves.sum(axis=1) + self._fatal

    @cached_property
    def _distinct_exits(self) -> dict[float, int]:
        return Counter(sorted(float(f"{x:.12g}") for x in self._exits))

    @cached_property
    def _solver(self) -> SuperLU:
        return splu(sparse.csc_matrix(sparse.diags_array(self._exits) - self._moves))

    @cached_property
    def _life(self) -> Any:
        rate = float(self._exits.max())
        if (ticks := rate * (self.mttf + 10 * self.sd)) > 5e4 and self.states <= MOST_DENSE:
            working = np.column_stack([self._moves.toarray() - np.diag(self._exits), self._fatal])
            return _Exponentiated(np.vstack([working, np.zeros(self.states + 1)]))
        if ticks * (self._moves.nnz + self.states) > 3e10 or ticks > 2e6:
            raise InputError("This chain is too large for rates so far apart. Merge its fastest states, or use fewer.")
        tick = sparse.csr_array(
            (
                self._moves / rate
                + sparse.diags_array(np.where(self._exits < rate * (1 - 1e-12), 1 - self._exits / rate, 0))
            ).T
        )
        where, fatal, absorbed = np.eye(1, self.states)[0], self._fatal / rate, []
        while where.sum() > 1e-40:
            absorbed.append(where @ fatal)
            where = tick @ where
            where[where < 1e-280] = 0  # Subnormal numbers are slow.
        return _Uniformised(rate, np.array(absorbed))


def lookalike_quantile(chain: Chain, name: str, failed: Numbers) -> Array:
    """Of the gamma or the lognormal that has the chain's mean and variance."""
    shape, variance = (chain.mttf / chain.sd) ** 2, math.log1p((chain.sd / chain.mttf) ** 2)
    if name == "gamma":
        return chain.mttf / shape * np.exp(GAMMA.age_at(failed, shape))
    return chain.mttf * np.exp(LOGNORMAL.age_at(failed, variance**0.5) - variance / 2)


def _log(time: Numbers) -> Array:
    if not (np.asarray(time) >= 0).all():
        raise InputError("A time cannot be negative. Give times from zero on.")
    return np.log(np.maximum(time, 1e-300))


def chain(
    states: int | None = None,
    rate: float | list[float] | None = None,
    *,
    jumps: Mapping[int, float] | None = None,
    switch: Mapping[int, float] | None = None,
    generator: Any = None,
) -> Chain:
    """A chain that fails at state number ``states``.

    ``rate`` is that of a single step, or a list with one to a state. ``switch`` maps a state to the step rate
    from there on, and ``jumps`` a jump's length to its rate. Or give any ``generator``: a square matrix, dense or
    sparse, with the rate from state i to j in row i. It starts in the first state, and fails in any with no exit.

    >>> round(chain(100, 1, jumps={25: 0.005}).mttf, 3)
    90.074
    """
    if generator is not None:
        if states or rate or jumps or switch:
            raise InputError("A generator is the whole chain. Give either it, or the states and their rates.")
        return _from_generator(generator)
    size = whole("The number of states", states, 1, MOST_STATES)
    if isinstance(rate, list | tuple | np.ndarray) and len(rate) != size:
        raise InputError(f"Give one rate, or one for each of the {size} states.")
    steps = np.broadcast_to(np.vectorize(positive, otypes=[float])("A rate", rate), size).copy()
    for state, later in sorted((switch or {}).items()):
        steps[whole("The state of a switch", state, 1, size - 1) :] = positive("A rate", later)
    moves = [
        (1, steps),
        *((whole("A jump's length", m, 1), np.full(size, positive("A rate", r))) for m, r in (jumps or {}).items()),
    ]
    origin = np.tile(np.arange(size), len(moves))
    target = np.concatenate([np.minimum(np.arange(size) + length, size) for length, _ in moves])
    return _from_generator(
        sparse.coo_array((np.concatenate([rates for _, rates in moves]), (origin, target)), (size + 1,) * 2)
    )


def _from_generator(given: Any) -> Chain:
    try:
        matrix = sparse.csr_array(given if sparse.issparse(given) else np.array(given, dtype=float), dtype=float)
    except (TypeError, ValueError):
        matrix = sparse.csr_array((0, 1))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not np.isfinite(matrix.data).all():
        raise InputError("A generator is a square matrix of numbers, with the rate from state i to j in row i.")
    diagonal = matrix.diagonal()
    moves = sparse.csr_array(matrix - sparse.diags_array(diagonal))
    moves.eliminate_zeros()
    if (moves.data < 0).any() or moves.data.max(initial=1) > 1e60 or moves.data.min(initial=1) < 1e-60:
        raise InputError("A rate between two states is negative, or beyond any size. Correct it.")
    exits = moves.sum(axis=1)
    if diagonal.any() and not np.allclose(diagonal, -exits, 1e-6, 0):
        raise InputError(
            "A generator's rows must add up to zero, or its diagonal be all zero. If its columns do, transpose it; "
            "and include the failed state."
        )
    reached = np.sort(breadth_first_order(moves, 0, return_predecessors=False))
    working = reached[exits[reached] > 0]
    if not exits[0]:
        raise InputError("The first state has no exit, so the chain never moves. Put the starting state first.")
    inner, fatal = moves[working][:, working], moves[working][:, exits == 0].sum(axis=1)
    backwards = sparse.bmat([[inner, fatal[:, None]], [None, sparse.csr_array((1, 1))]], format="csr").T
    stuck = np.setdiff1d(
        np.arange(len(working)), breadth_first_order(backwards, len(working), return_predecessors=False)
    )
    if stuck.size:
        raise InputError(
            f"From state {working[stuck[0]]} the chain cannot reach failure. Add a path to a state with no exit."
        )
    return Chain(inner, fatal)
