"""Whether life scales with size as the weakest link has it. For a Weibull, t63 then goes as size^(−1/β)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel.classical.maximum_likelihood import Peak
from bayesrel.classical.optimiser import hessian, jacobian, maximise, widths
from bayesrel.laws.stresses import SHIFT
from bayesrel.messages.caveat import Caveat
from bayesrel.numerics.arrays import Array
from bayesrel.specification.checks.censored_regression import small_sample_p
from bayesrel.text.numbers import figure, finite

ALARM = 0.02


@dataclass(frozen=True)
class AreaCheck:
    """How the median life goes with size, between the least and the greatest size tested."""

    size: str
    exponent: float  # that the data show
    se: float | None
    expected: float  # of the weakest link
    p_value: float

    @property
    def is_rejected(self) -> bool:
        return self.p_value < ALARM

    def caveats(self) -> Iterator[Caveat]:
        if self.is_rejected:
            yield Caveat(
                "area_scaling",
                f"Life goes as {self.size} to the power of {figure(-self.exponent, 2)}, and the weakest link gives "
                f"{figure(-self.expected, 2)} (p = {self.p_value:.2g}).",
                "Defects may cluster, or lie along the edges, so life at another size is in doubt. Analyse the "
                "failures, or test the size that you need.",
            )


def check_area(fit: Peak) -> AreaCheck | None:
    """A likelihood-ratio test of one more power of the size. None unless units of two sizes failed."""
    model, likelihood, data = fit.model, fit.likelihood, fit.likelihood.data
    if not model.size or not np.ptp(data.condition[model.size][data.failed]):
        return None
    log_links = np.log(data.condition[model.size] / model.reference[model.size])
    spare = data.failures - len(fit.point) - 1
    largest = {**model.reference, model.size: data.condition[model.size].max()}

    def freed(at: Array) -> Array:
        point, shift = at[..., :-1], {SHIFT: -at[..., -1:] * log_links}
        return likelihood.pointwise(point, shift) @ data.count + likelihood.latent(point)

    def exponent(at: Array) -> Array:
        small, large = (model.life(at[..., :-1], size).log_quantile(0.5) for size in (model.reference, largest))
        return (small - large) / log_links.max() + at[..., -1]

    start = np.r_[fit.point, 0.0]
    top, best = maximise(freed, start)
    ratio, steps = max(2 * (best - float(freed(start))), 0.0), 0.01 * widths(freed, top)
    p_value = small_sample_p(ratio, 1, spare, data.failures) if spare > 0 else 1.0
    slope = jacobian(exponent, top, steps)
    with np.errstate(invalid="ignore"):
        se = np.sqrt(slope @ np.linalg.pinv(-np.nan_to_num(hessian(freed, top, steps))) @ slope)
    found = float(exponent(top))
    return AreaCheck(model.size, found, finite(se), found - float(top[-1]), float(p_value))
