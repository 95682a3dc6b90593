"""A cheap screen for a second population: two lognormals with common coefficients, against one distribution.

It only says where a mixture is worth sampling. ``study.verdict.thresholds`` has the bar that it must clear.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from bayesrel.classical.checks.distributions import ROUGHLY
from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import maximise
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.model import LifeModel
from bayesrel.specification.variants.mixtures import as_mixture, ordered
from bayesrel.specification.variants.other_assumptions import with_distribution

WIDTHS_APART = 0.5  # the sd of a normal penalty on ln of the ratio of the two spreads, lest one shrink onto a few units
EARLY_SHARE = 0.1  # of the failures, with which the search sets out


@dataclass(frozen=True, eq=False)
class TwoPopulations:
    """The early population is the first component."""

    model: LifeModel
    point: Array
    log_likelihood: float  # less the penalty

    def early_chances(self, rows: LifeData) -> Array:
        """For each row, the chance that a unit of it belongs to the early population."""
        early, late = Likelihood(self.model, rows).joint(self.point)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(expit(early - late))

    def likely_early(self, rows: LifeData) -> Array:
        """The mask of the failures that more likely belong to it than not."""
        return rows.failed & (self.early_chances(rows) > 0.5)


def two_populations(peak: Peak) -> TwoPopulations:
    """From one start. With more, the search finds chance clusters in one population too often."""
    rows = peak.likelihood.data
    model = as_mixture(with_distribution(peak.model, "lognormal"), rows, Distribution("lognormal", 2), separate=False)
    likelihood, floor = Likelihood(model, rows), np.log(max(model.sigma_floor, 1e-3))

    def penalised(point: Array) -> Array:
        values = model.values(point)
        first, second = values["sigma[0]"], values["sigma[1]"]
        too_narrow = np.maximum(floor - np.minimum(first, second), 0)  # for times that are rounded into ties
        return likelihood(point) - ((first - second) / WIDTHS_APART) ** 2 / 2 - 100 * too_narrow**2

    point, best = maximise(penalised, _start(peak, model), ROUGHLY)
    return TwoPopulations(model, ordered(model, point), best)


def _start(peak: Peak, model: LifeModel) -> Array:
    """The earliest failures, by the fitted law, against all other units."""
    rows, values = peak.likelihood.data, peak.model.values(peak.point)
    dead = rows.select(rows.failed)
    residuals = np.log(dead.midpoint_time) - peak.model.log_t50(values, model.design.history(dead, dead.upper))
    shares = (np.arange(200) + 0.5) / 200
    early, late = np.split(
        np.quantile(residuals, shares, weights=dead.count, method="inverted_cdf"), [int(200 * EARLY_SHARE)]
    )
    sigma, share = np.log(max(late.std(), 1.5 * model.sigma_floor, 0.01)), EARLY_SHARE * rows.failures / rows.units
    return model.point(
        {
            **values,
            "t50[0]": values["t50"] + early.mean(),
            "t50[1]": values["t50"] + max(late.mean(), 0.0),
            "sigma[0]": sigma,
            "sigma[1]": sigma,
            "weight[0]": np.log(share / (1 - share)),
        }
    )
