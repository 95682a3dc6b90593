"""Choosing the engine. The interpreter's answer is used only if it works, and agrees with the NumPy likelihood."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.errors import InputError, say_once
from bayesrel.inference.choices import log_evidence, mixed
from bayesrel.inference.density import Density
from bayesrel.inference.engines import INTERPRETER, PYMC
from bayesrel.inference.inputs import DECIMALS, Inputs, Structure
from bayesrel.inference.sampling import Request, Sample
from bayesrel.inference.tabulated_priors import Tables
from bayesrel.messages.parts import Text
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel

_STEPS = np.array([1e-4, 1e-6, 1e-8])  # Rounding spoils a short difference, and a narrow posterior a long one.
_HOPELESS = -1e12  # Below this log-likelihood the two counterparts cap their terms differently.


@dataclass(frozen=True, eq=False)
class Target:
    """A posterior to sample."""

    model: LifeModel
    structure: Structure
    inputs: Inputs
    log_likelihood: Callable[[Array], Array]  # in NumPy, of points with the shape (point, parameter)
    start: Array  # a point that is not absurd
    step: float = 1e-6  # for differences of the gradient
    slack: float = 0.0  # by which the two log-likelihoods may differ, where each takes an integral in its own way


class MismatchError(Exception):
    pass


class ImpossibleDataError(InputError):
    def __init__(
        self, message: Text = "The data are impossible under the stated values. Check the priors and their units."
    ) -> None:
        super().__init__(message)


def on_engine(target: Target, request: Request, sample: Callable[[Density], Sample]) -> Sample:
    """``sample`` works in the engines' points. What is returned has the model's."""
    if len(each := list(Tables(target.model).combinations())) == 1:
        found = _sampled(target, each[0], request, sample)[1]
        return replace(found, points=each[0].applied(found.points))
    samples, evidences, rng = list[Sample](), list[float](), np.random.default_rng(request.seed)
    for tables in each:
        with suppress(ImpossibleDataError):
            density, found = _sampled(target, tables, request, sample)
            evidences.append(log_evidence(density, found.points, rng))
            samples.append(replace(found, points=tables.applied(found.points)))
    if not samples:
        raise ImpossibleDataError
    return mixed(samples, evidences, rng)


def _sampled(
    target: Target, tables: Tables, request: Request, sample: Callable[[Density], Sample]
) -> tuple[Density, Sample]:
    def density(engine: str) -> Density:
        return Density(target.structure, target.inputs | tables.inputs, engine, request.progress, target.step)

    if request.engine == INTERPRETER:
        in_engine = replace(target, log_likelihood=lambda points: target.log_likelihood(tables.applied(points)))
        try:
            fast = density(INTERPRETER)
            check(fast, in_engine, tables.undone(target.start))
            found = sample(fast)
            check(fast, in_engine, found.points[0, -1])
            return fast, found
        except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # nutpie raises a panic of its Rust code outside Exception.
            reason = str(error).strip().partition("\n")[0][:200] or type(error).__name__
            say_once(
                "interpreter",
                f"The fast engine cannot be used ({reason}), so the slower pymc engine takes over, with the same "
                "posterior. A newer bayesrel may mend this.",
            )
    plain = density(PYMC)
    return plain, sample(plain)


def check(density: Density, target: Target, point: Array) -> None:
    """The likelihood's value, and its slope along a direction in which every parameter moves."""
    direction = np.random.default_rng(0).uniform(0.5, 1.5, density.size)
    moves = np.r_[0, _STEPS, -_STEPS][:, None] * direction
    with np.errstate(all="ignore"):
        heights = target.log_likelihood(point + moves)
    if not np.all(heights > _HOPELESS):
        return
    expected, (ahead, behind) = heights[0], heights[1:].reshape(2, -1)
    (posterior, gradient), (prior, prior_gradient) = density(point), density.without_data()(point)
    # The engine's inputs are rounded, which shows where the likelihood is very sharp.
    rounding, sharpness = 10.0 ** (1 - DECIMALS), abs(ahead[-1] + behind[-1] - 2 * expected) / _STEPS[-1] ** 2
    # The prior is taken away, and leaves its own rounding behind.
    allowed = 1e-3 + target.slack + 1e-6 * abs(expected) + 1e-12 * abs(prior) + rounding * np.sqrt(sharpness)
    if not abs(posterior - prior - expected) <= allowed:
        raise MismatchError(f"its log-likelihood is {posterior - prior:.6g}, and NumPy's {expected:.6g}")
    parts = (gradient - prior_gradient) * direction
    allowed = (
        (1e-3 + min(target.slack, 0.02)) * (1 + np.abs(parts).sum())
        + 1e-12 * np.abs(prior_gradient).sum()
        + rounding * sharpness
    )
    if not np.abs((ahead - behind) / (2 * _STEPS) - parts.sum()).min() <= allowed:
        raise MismatchError("its gradient differs from NumPy's")
