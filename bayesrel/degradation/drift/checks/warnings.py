"""Warnings about a fit of readings."""

from collections.abc import Iterator

import numpy as np

from bayesrel.data.readings.readings import Measurand
from bayesrel.degradation.drift.checks.holdout import Holdout
from bayesrel.degradation.drift.checks.odd_units import some_of
from bayesrel.degradation.drift.likelihood.in_numpy import process_of
from bayesrel.degradation.drift.model.tracks import Tracks
from bayesrel.degradation.drift.unit_paths import UnitPaths
from bayesrel.fits.checks.warnings import resting_on, state_a_prior
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting, blank
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel
from bayesrel.text.numbers import figure, share
from bayesrel.text.words import counted

LOOSE = 0.6  # a posterior standard deviation of a logarithm, from which it is the prior that holds it
STRAY = 5.0  # standard deviations
GROSS = 12.0  # times the usual residual, since one such reading widens the standard deviation itself
FURTHEST_PROJECTION = 6.0  # times the test's length: the cap that is customary for LEDs


def loose_parameters(model: LifeModel, points: Array) -> Iterator[Caveat]:
    process, values = process_of(model), model.values(points)
    reasons = {
        "p": "the readings are at too few times, or too noisy, to show how the drift bends",
        process.names["amplitude"]: "the readings do not show where the drift levels off",
        "noise": "a unit has too few readings to tell the meter's noise from its own drift",
        "sigma": "the drift is too small, against the noise, to show how far the units differ",
    }
    for p in (p for p in model.free if p.name in reasons and not p.prior.stated):
        low, middle, high = np.quantile(values[p.name], [0.16, 0.5, 0.84])
        # Units that cannot be told apart do no harm, if they are known to differ little.
        width = (high - middle) * (high > np.log(0.1)) if p.name == "sigma" else (high - low) / 2
        if width > min(LOOSE, p.prior.sd / 2) * (1.2 if p.name == "sigma" else 1):
            yield Caveat(
                "rests_on_prior",
                resting_on("default", [p.name], reasons[p.name]),
                state_a_prior(p.name),
            )


def doubtful_units(model: LifeModel, point: Array) -> Iterator[Caveat]:
    """Specimens of a destructive test may be numbered alike at each time. Their scatter would then pass for noise."""
    process, natural = process_of(model), {name: float(value) for name, value in model.natural(point).items()}
    if "start_sd" in natural and natural.get("noise", 0.0) > max(1.5 * natural["start_sd"], 0.04 * process.span):
        yield Caveat(
            "units_doubtful",
            "The readings of one unit scatter as much as those of different units, by "
            f"{share(natural['noise'] / process.span)} of the way to the limit, and that counts as noise of the meter.",
            "If each reading is of another specimen, give "
            + Setting("column", "none", "unit")
            + ". If the units were read again and again, say so by naming their column: "
            + blank("column", "HEADER", "unit")
            + ".",
        )


def unseen_start(model: LifeModel, point: Array, tracks: Tracks, quantity: Measurand) -> Iterator[Caveat]:
    """With no reading at the time zero, a change counts from where the path is carried back to."""
    process, start = process_of(model), float(model.natural(point)["start"])
    first = float(np.median(tracks.value[tracks.after[:, 1], 1]))
    if process.limit.kind != "level" and abs(process.scaled(start) - process.scaled(first)) > 0.1 * process.span:
        yield Caveat(
            "start_fitted",
            "Nothing was read at the time zero, so the limit counts from a fitted start of "
            f"{quantity.show(start, 3)}, and not from the first readings, near {quantity.show(first, 3)}.",
            "To count from those, give the limit as a level: "
            + Setting("fails_at", f"={process.limit.level(first):.3g}")
            + ".",
        )


def stray_readings(paths: UnitPaths, names: Array, quantity: Measurand, time_unit: str) -> Iterator[Caveat]:
    """A warning of the reading furthest off its path. One that is off by much of the way moves the whole fit."""
    process, tracks, sizes = paths.process, paths.tracks, np.nan_to_num(np.abs(paths.residuals))
    unit, reading = np.unravel_index(sizes.argmax(), sizes.shape)
    if sizes.max() < STRAY:
        return
    is_gross = sizes.max() > GROSS * np.median(sizes[tracks.after])
    is_far = is_gross and sizes.max() * np.mean(paths.settings.noise) > 0.2 * process.span
    more = (sizes >= STRAY).sum() - 1
    others = f", and {counted(more, 'other')} nearly so" if more else ""
    yield Caveat(
        "reading_far_off" if is_far else "stray_reading",
        f"The reading of {quantity.show(tracks.value[unit, reading])} for {names[unit]} at "
        f"{tracks.time[unit, reading]:g} {time_unit} lies {sizes.max():.0f} standard deviations off its path{others}.",
        'Correct it or leave its cell empty if it is a slip, and write "failed" there if the unit had died.',
    )


def sudden_failures(names: Array, sudden_by: Array) -> Iterator[Caveat]:
    if np.isfinite(sudden_by).any():
        some = some_of(names[np.isfinite(sudden_by)])
        yield Caveat(
            "sudden_failures",
            f"{some} failed outright while still far from the limit.",
            "That counts as a second way to fail, which stress speeds up as it does the drift, and it sets the early "
            "tail. If a fault of the rig was the cause, leave those entries empty.",
        )


def of_last_readings(found: Holdout | None, outrunning: float | None, path: str) -> Iterator[Caveat]:
    if found and found.is_off:
        way, effect = ("further", "shorter") if found.ahead > 0 else ("less far", "longer")
        yield Caveat(
            "path_mispredicts",
            f"The last readings have drifted {share(abs(found.ahead))} {way} than the path {path} predicts from the "
            f"earlier ones (p = {max(found.p_value, 1e-99):.1g}).",
            f"Life may be {effect} than it says.",
        )
    elif outrunning:
        yield Caveat(
            "path_mispredicts",
            f"At the end of the test the units drift {figure(1 + outrunning, 2)} times as fast as the path {path} has "
            "it.",
            "Life may be much shorter than it says.",
        )
    elif found and found.is_too_sure:
        yield Caveat(
            "path_too_sure",
            f"Only {found.within} of {found.units} last readings lie in the 90% range that the path {path} predicts "
            "from the earlier ones.",
            "The noise may grow with the drift, or add up over time as in the path wiener.",
        )


def far_projection(projection: dict[str, float | None]) -> Iterator[Caveat]:
    times, reached = projection["times_the_test"], projection["drift_reached"] or 0.0
    if times and times > FURTHEST_PROJECTION:
        yield Caveat(
            "far_projection",
            f"The most advanced cell has gone {share(max(reached, 0.0))} of the way to the limit, and would need "
            f"{figure(times, 2)} times the length of its test to get there.",
            "Beyond the readings, only the form of the path says how the drift goes on.",
        )
