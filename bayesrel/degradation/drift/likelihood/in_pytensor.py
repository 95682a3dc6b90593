"""The likelihood of readings in PyTensor. Its counterpart is ``in_numpy``."""

import math
from dataclasses import dataclass

import pymc as pm
import pytensor.tensor as pt

from bayesrel.degradation.drift.likelihood import kernels
from bayesrel.degradation.drift.likelihood.inputs import LOST, NO_PACE, OWN_STARTS, POWERS, SUDDEN
from bayesrel.degradation.drift.model.paths import GAMMA_PROCESS, PATHS, WIENER
from bayesrel.degradation.drift.model.time_to_limit import SETTINGS
from bayesrel.inference.families.kernel import Kernel, elementwise
from bayesrel.inference.families.lognormal import log_sf
from bayesrel.inference.inputs import Structure
from bayesrel.inference.lives import by_laws, tie_priors
from bayesrel.inference.tensors import Given, Tensor, Tensors, log_normal

_LOG_ROOT_TAU = 0.5 * math.log(2 * math.pi)


def observe(structure: Structure, given: Given) -> None:
    given = _of_life(given)
    mean = by_laws(structure, given).sum(axis=-1)[given["unit_cell"]] + given["origin"]
    settings = given.linear("setting")
    units = UnitTensors(
        structure.variant,
        given.arrays,
        {name: settings[place] for place, name in enumerate(SETTINGS)},
        mean,
        given.linear("start_shift").sum(axis=-1)[given["unit_cell"]],
        given.linear("sigma").sum(),
        given.linear("reference").sum(),
    )
    pm.Potential("readings", (given["unit_count"] * units.log_likelihood()).sum())
    if structure.lots:
        pm.Potential("lots", log_normal(given.linear("lot"), given.linear("lot_sd")))
    tie_priors(structure, given)


def _of_life(given: Given) -> Given:
    """From the point of ``inputs.ByRate``, with the priors moved there."""
    log_stretch = given["rate_usual"] - (given["rate_exponent"] * given.point).sum()
    stretched = given["rate_stretched"] * (given.point + given["rate_pivot"]) * pt.expm1(log_stretch)
    point = given.point + stretched + given["rate_shifted"] * log_stretch
    before, after = ((at - given["prior_centre"]) / given["prior_sd"] for at in (given.point, point))
    pm.Potential("by_rate", (0.5 * (before**2 - after**2) + given["rate_stretched"] * log_stretch).sum())
    return Given(point, given.arrays)


@dataclass(frozen=True)
class UnitTensors:
    variant: tuple[str, ...]
    data: Tensors  # those of ``inputs.track_inputs``
    working: Tensors  # the settings
    mean: Tensor  # of each unit's ln T
    start_shift: Tensor  # of each unit's lot
    log_sigma: Tensor
    reference: Tensor  # that mean at the reference condition

    def log_likelihood(self) -> Tensor:
        """Of each unit."""
        kind = self.variant[0]
        total = self._of_steps() if kind in (WIENER, GAMMA_PROCESS) else self._of_noisy_readings()
        total = total + self._of_the_lost() if LOST in self.variant else total
        return total + self._of_sudden_failure() if SUDDEN in self.variant else total

    @property
    def _start(self) -> Tensor:
        return self.working["start"] + self.start_shift

    def _growth(self, log_clock: Tensor) -> Tensor:
        curve = None if self.variant[0] == POWERS else PATHS[self.variant[0]].curve
        return curve.growth(pt)(pt.exp(log_clock)) if curve else pt.exp(pt.exp(self.working["p"]) * log_clock)

    def _of_noisy_readings(self) -> Tensor:
        data, working = self.data, self.working
        moved = (
            data["direction"]
            * data["seen"]
            * (data["value"] - pt.shape_padright(self._start) - working["intercept"] * data["after"])
        )
        count, stiffness = data["seen"].sum(axis=1), pt.exp(-2 * working["noise"])
        to_readings = data["is_logarithmic"] * (data["value"] * data["seen"]).sum(axis=1)
        constant = -count * (working["noise"] + _LOG_ROOT_TAU) - to_readings
        if NO_PACE in self.variant:
            growth = self._growth(data["after"] * (data["log_time"] - pt.shape_padright(self.mean)))
            return constant - stiffness / 2 * pt.sqr(moved - pt.exp(working["amplitude"]) * data["after"] * growth).sum(
                axis=1
            )
        # The unit's own start is normal, and is integrated out here.
        of_start = pt.exp(2 * working["start_sd"]) * stiffness
        slack = stiffness * of_start / (1 + count * of_start)
        pulls = stiffness * moved - pt.shape_padright(slack * moved.sum(axis=1))
        constant = constant - 0.5 * pt.log1p(count * of_start) - 0.5 * (pulls * moved).sum(axis=1)
        over_pace = self._over_power if self.variant[0] == POWERS else self._over_curve
        return constant + over_pace(pulls, stiffness, slack)

    def _over_power(self, pulls: Tensor, stiffness: Tensor, slack: Tensor) -> Tensor:
        data, log_p = self.data, self.working["p"]
        shape = data["after"] * self._growth(data["after"] * (data["log_time"] - pt.shape_padright(data["log_last"])))
        return elementwise(
            kernels.over_amplitude,
            self.working["amplitude"] + pt.exp(log_p) * (data["log_last"] - self.mean),
            log_p + self.log_sigma,
            (shape * pulls).sum(axis=1),
            stiffness * pt.sqr(shape).sum(axis=1) - slack * pt.sqr(shape.sum(axis=1)),
        )

    def _over_curve(self, pulls: Tensor, stiffness: Tensor, slack: Tensor) -> Tensor:
        working = self.working
        correlation = 2 * pt.sigmoid(working["correlation"]) - 1
        shared = {
            kernels.LOG_SIGMA: self.log_sigma,
            kernels.LOG_AMPLITUDE: working["amplitude"],
            kernels.LOG_AMPLITUDE_SD: working["amplitude_sd"] + 0.5 * pt.log1p(-pt.sqr(correlation)),
            kernels.TIE: -correlation * pt.exp(working["amplitude_sd"] - self.log_sigma),
            kernels.STIFFNESS: stiffness,
        }
        for_each = pt.second(pt.shape_padright(self.mean), pt.stack([shared[place] for place in sorted(shared)]))
        kernel = Kernel(kernels.over_curved_pace(self.variant[0]))
        return kernel(self.mean, for_each, slack, self.data["time"], pulls)[0]

    def _of_steps(self) -> Tensor:
        data, log_wander = self.data, self.working["wander"]
        taken, precision = data["after"][:, 1:], pt.exp(-2 * log_wander)
        # On the clock (t / the unit's last time)^p, on which the process is straight, ln T is another normal.
        clock = data["after"] * self._growth(data["after"] * (data["log_time"] - pt.shape_padright(data["log_last"])))
        gaps = (clock[:, 1:] - clock[:, :-1]) * taken
        mean, log_sigma = pt.exp(self.working["p"]) * (self.mean - data["log_last"]), self.working["p"] + self.log_sigma
        steps = data["direction"] * (data["value"][:, 1:] - data["value"][:, :-1]) / data["span"] * taken
        count = taken.sum(axis=1)
        if self.variant[0] == WIENER:
            squares, duration = (pt.sqr(steps) / (gaps + 1 - taken)).sum(axis=1), gaps.sum(axis=1)
            total = elementwise(
                kernels.over_wiener_pace,
                mean,
                log_sigma,
                count,
                precision * squares / 2,
                precision * duration / 2,
            )
            total += precision * steps.sum(axis=1) - count * (log_wander + _LOG_ROOT_TAU)
            total -= 0.5 * pt.log(gaps + 1 - taken).sum(axis=1)
        else:
            log_steps = pt.log(steps + 1 - taken)
            weighted_logs = (gaps * (log_steps - 2 * log_wander)).sum(axis=1)
            log_sd = pt.second(mean, log_sigma)
            total = Kernel(kernels.over_gamma_pace)(mean + 2 * log_wander, log_sd, weighted_logs, gaps)[0]
            total -= (log_steps + precision * steps).sum(axis=1)
        if OWN_STARTS in self.variant:
            score = (data["value"][:, 0] - self._start) * pt.exp(-self.working["start_sd"])
            total -= pt.sqr(score) / 2 + self.working["start_sd"] + _LOG_ROOT_TAU
        return total - count * pt.log(data["span"])

    def _of_the_lost(self) -> Tensor:
        data, working = self.data, self.working
        log_clock = data["log_lost"] - self.mean
        if NO_PACE not in self.variant:
            return data["is_lost"] * log_sf(-log_clock, self.log_sigma)
        drift = pt.exp(working["amplitude"]) * self._growth(log_clock) + data["direction"] * working["intercept"]
        way = data["way_at_zero"] + data["way_slope"] * self._start
        return data["is_lost"] * log_sf(way - drift, working["noise"])

    def _of_sudden_failure(self) -> Tensor:
        data, working = self.data, self.working

        def hazard(log_time: Tensor) -> Tensor:
            age = log_time - data["log_horizon"] - self.mean + self.reference
            return pt.exp(working["sudden_hazard"] + pt.exp(working["sudden_shape"]) * age)

        so_far = data["was_read"] * hazard(data["log_last"])
        return data["is_sudden"] * pt.log(-pt.expm1(so_far - hazard(data["log_sudden"]))) - so_far
