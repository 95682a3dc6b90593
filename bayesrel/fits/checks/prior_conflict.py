"""Whether the data contradict a stated prior.

The test is a likelihood ratio in which the other priors count as data: the posterior's peak is found with the prior,
and again with a weak one in its place. So it needs no maximum-likelihood fit, which a test at one stress does not have.
Where the likelihood is normal, the ratio is the squared gap between prior and estimate over the sum of their variances.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from bayesrel.classical.optimiser import maximise
from bayesrel.data.lifedata import LifeData
from bayesrel.inference.tabulated_priors import Tables
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.specification.checks.censored_regression import small_sample_p
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.priors.parameters import OF_LAWS, Parameter
from bayesrel.specification.variants.other_assumptions import with_priors_released
from bayesrel.text.numbers import figure
from bayesrel.text.words import listed

ALARM = 0.01


@dataclass(frozen=True)
class PriorConflict:
    preferred: dict[str, float]  # each contradicted parameter, with the value that the data give it

    @property
    def caveat(self) -> Caveat:
        estimates = listed(f"{name} near {figure(value)}" for name, value in self.preferred.items())
        return Caveat(
            "prior_conflict",
            f"The data put {estimates}, far from the prior.",
            "The answer may then be far off: check that the prior applies to this mechanism.",
        )


@dataclass(frozen=True)
class _Mode:
    """The posterior's peak."""

    model: LifeModel
    values: Values
    height: float


def prior_conflict(model: LifeModel, data: LifeData, near: Values) -> PriorConflict | None:
    """Test each stated prior, and then all together. The searches set out from the working values ``near``."""
    names = [p.name for p in model.parameters if _is_tested(p)]
    if not (names and data.failures):
        return None
    # The joint peak of the lots' shifts and their spread lies where both vanish.
    stated = _mode(model.holding([p for p in model.parameters if p.role == "lot_sd"], near), data, near)
    preferred: dict[str, float] = {}
    for name in names:
        preferred |= _rejected(stated, data, [name])
    if not preferred and len(names) > 1:
        preferred = _rejected(stated, data, names)
    return PriorConflict(preferred) if preferred else None


def _is_tested(p: Parameter) -> bool:
    return bool(p.prior.stated or p.prior.table) and not p.prior.gives_no_credit and p.role not in ("lot_sd", "weight")


def _rejected(stated: _Mode, data: LifeData, names: list[str]) -> dict[str, float]:
    """The values that the data prefer, if they reject these priors."""
    freed = _mode(with_priors_released(stated.model, names), data, stated.values)
    ratio = 2 * (freed.height - stated.height)
    if not ratio > 0 or chdtrc(len(names), ratio) >= ALARM:
        return {}
    if _gains_by_narrowing(stated, freed):
        spare = data.failures - sum(p.role in ("t50", *OF_LAWS) and not p.prior.stated for p in freed.model.free)
        if spare < 1 or small_sample_p(ratio, len(names), spare, data.failures) >= ALARM:
            return {}
    return {name: float(freed.model[name].natural(freed.values[name])) for name in names}


def _gains_by_narrowing(stated: _Mode, freed: _Mode) -> bool:
    """A few failures often lie close together by chance, so χ² is too ready to believe a narrow spread."""
    wider = np.sign(freed.model.distribution.part(0).family.spread_power(1.0))
    spreads = [p.name for p in freed.model.free if p.role == "spread" and not p.prior.stated]
    return any(wider * (freed.values[name] - stated.values[name]) < 0 for name in spreads)


def _mode(model: LifeModel, data: LifeData, near: Values) -> _Mode:
    """With each choice at its best value."""
    return max((_mode_with(tables, data, near) for tables in Tables(model).combinations()), key=lambda one: one.height)


def _mode_with(tables: Tables, data: LifeData, near: Values) -> _Mode:
    """A tabulated prior counts by its density, but for no more than it has at its median."""
    model, likelihood = tables.model, Likelihood(tables.model, data)
    normal = [p for p in model.free if p.prior.normal and not (p.is_effect or p.prior.table)]
    correlation = np.eye(len(normal))
    if joint := model.joint and model.joint.among([p.name for p in normal]):
        tied = [normal.index(model[name]) for name in joint.names]
        correlation[np.ix_(tied, tied)] = joint.correlation
    precision, places = np.linalg.pinv(correlation), [model.free.index(p) for p in normal]
    centres = np.array([(p.prior.centre - p.origin) / p.step for p in normal])
    sds = np.array([p.prior.sd / p.step for p in normal])

    def log_density(point: Array) -> Array:
        scores = (point[..., places] - centres) / sds
        total = likelihood(tables.applied(point)) - ((scores @ precision) * scores).sum(axis=-1) / 2
        for p in (p for p in tables.parameters if not p.prior.choices):
            score = (p.origin + p.step * point[..., model.free.index(p)] - p.prior.centre) / p.prior.sd
            total = total + np.minimum(p.prior.log_height(score), 0.0)
        return total

    point, height = maximise(log_density, tables.undone(model.point(near)), slope=1e-3)
    return _Mode(model, model.values(tables.applied(point)), height)
