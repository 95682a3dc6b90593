"""The way from data to a fit."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.data.reader import Source, read
from bayesrel.errors import InputError, fraction, whole
from bayesrel.files import PathLike
from bayesrel.inference import checks
from bayesrel.inference.earlier import with_earlier
from bayesrel.inference.result import Fit
from bayesrel.inference.sampling import CHAINS, Sample, sample_posterior
from bayesrel.prediction.bound import bound_draws, check_bound_exists, spread_is_stated
from bayesrel.prediction.use import single_use, use_condition
from bayesrel.schema import validated
from bayesrel.specification.building import Priors, build_model, prior_mapping
from bayesrel.specification.condensing import condensed
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.identification import find_gaps
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset, choose_preset
from bayesrel.specification.unexplained import unexplained_columns
from bayesrel.summary import Caveat, listed
from bayesrel.workers import shows_progress

MOST_DRAWS = 100_000


def fit(
    data: Source,
    model: PathLike | None = None,
    *,
    laws: Sequence[str] | str | None = None,
    distribution: str | None = None,
    priors: Priors = None,
    prior_fit: Fit | PathLike | None = None,
    widen: float = 1.0,
    use: Mapping[str, Any] | None = None,
    interval: float = 0.9,
    likelihood_intervals: bool = False,
    draws: int = 1000,
    seed: int | None = None,
    progress: bool | None = None,
    **experiment: Any,
) -> Fit:
    """Fit a life model, and sample its posterior.

    Give a ``model`` (a preset's name or a TOML file) or ``laws`` such as ``["arrhenius", "power:voltage"]``.
    ``priors`` is "weak", "flat", or a mapping such as ``{"Ea": (0.6, 0.8), "n": 2, "default": "flat"}``.
    ``prior_fit`` takes the coefficients' and the spread's prior from an earlier fit, ``widen`` times as wide.
    How the test was run: ``profile``, ``lot``, ``mode``, ``spread``, ``heating``, ``use_heating``, ``stress_error``;
    and ``separate`` gives each component of a mixture its own coefficients.
    ``use`` is the condition that the summary and the report answer for. Four chains take ``draws`` each.
    ``likelihood_intervals`` adds profile-likelihood intervals to the classical figures.

    >>> from bayesrel import example
    >>> result = fit(example("insulation") / "class_b_insulation.csv", laws=["arrhenius"], seed=1)
    >>> round(result.parameters["Ea"].median, 1)
    0.9
    """
    options = validated(Experiment, experiment, "The options of fit")
    preset = choose_preset(model, laws)
    life_data, life_model = stated_model(read(data), preset, distribution, priors, options, prior_fit, widen)
    result = fit_model(life_model, life_data, use=use, interval=interval, draws=draws, seed=seed, progress=progress)
    return replace(result, _profiled=likelihood_intervals)


def stated_model(
    data: LifeData,
    preset: Preset,
    distribution: str | None,
    priors: Priors,
    options: Experiment,
    earlier: Fit | PathLike | None,
    widen: float,
) -> tuple[LifeData, LifeModel]:
    data, model = build_model(data, preset, distribution, priors, options)
    if options.separate and model.distribution.components == 1:
        raise InputError("Separate coefficients need components. Choose a mixture, such as gamma-mixture.")
    return data, with_earlier(model, data, earlier, widen, set(prior_mapping(priors)))


def chosen_seed(seed: int | None) -> int:
    return secrets.randbelow(10**6) if seed is None else whole("The seed", seed, 0, 2**62)


def fit_model(
    model: LifeModel,
    data: LifeData,
    *,
    use: Mapping[str, Any] | None = None,
    interval: float = 0.9,
    draws: int = 1000,
    seed: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fit a model that is already stated in full. All input is checked before any sampling."""
    interval, draws, seed = (
        fraction("The interval", interval),
        whole("draws", draws, 10, MOST_DRAWS),
        chosen_seed(seed),
    )
    wanted = single_use(use)
    check_fit(model, data, wanted)
    merged = condensed(model, model.prepare(data)) if data.failures else model.prepare(data)
    caveats = [*data.warnings, *checks.ignored_stresses(model, data)]
    if data.failures:
        sample = sample_posterior(model, merged, draws, seed, shows_progress(progress))
        caveats += [
            *checks.sampler_caveats(model, merged, sample),
            *checks.prior_caveats(model, merged, sample.points),
            *checks.mixture_caveats(model, merged, sample.points),
            *checks.design_caveats(model, sample.points),
            *checks.reversed_stresses(model, sample.points),
        ]
    else:
        sample = Sample(bound_draws(model, merged, (CHAINS, draws), np.random.default_rng(seed)), {}, None)
        caveats.append(_no_failures(model))
    caveats += unexplained_columns(model, data, np.median(sample.points, axis=(0, 1)))
    return Fit(data, interval, seed, wanted, model, sample, tuple(caveats))


def check_fit(model: LifeModel, data: LifeData, use: Mapping[str, str]) -> None:
    """Refuse what cannot be fitted or answered."""
    if use:
        use_condition(model, data, use)
    for caveat in data.warnings:
        if caveat.code == "profile_missing":
            raise InputError(caveat.message)
    if not model.free:
        raise InputError("Every parameter is fixed, so there is nothing to fit. Give one a range, or no prior.")
    if not data.failures:
        check_bound_exists(model)
        return
    flat = {p.name for p in model.free if p.prior.kind == "flat"}
    known = {p.name for p in model.parameters} - flat
    if flat and (gaps := find_gaps(model, model.prepare(data), known, strictly=True)):
        raise InputError(
            f"Flat priors give no proper posterior here: {gaps[0].reason}. Use the default priors, or state one "
            f"for {listed(gaps[0].parameters)}."
        )


def _no_failures(model: LifeModel) -> Caveat:
    spread = model.distribution.family.spread
    basis = (
        f"They rest on the stated {listed(p.name for p in model.parameters if p.prior.stated)}."
        if spread_is_stated(model)
        else (
            f"They assume no distribution, and say nothing beyond the age that the units reached: state "
            f"{spread} to go further."
        )
    )
    if not model.distribution.has_spread:
        basis = (
            "They assume a constant failure rate, which says nothing of wear-out beyond the age that the units reached."
        )
    return Caveat("no_failures", f"No unit failed, so there is no estimate of life, only conservative bounds. {basis}")
