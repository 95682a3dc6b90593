"""Choosing between life models, and saying when the data cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.arrays import Array
from bayesrel.data.lifedata import LifeData
from bayesrel.data.reader import Source, read
from bayesrel.distributions.life import Blend
from bayesrel.errors import InputError
from bayesrel.files import PathLike
from bayesrel.inference import loo
from bayesrel.inference.earlier import with_earlier
from bayesrel.inference.fitting import check_fit, chosen_seed, fit_model
from bayesrel.inference.result import Fit
from bayesrel.inference.rivals import rival_models
from bayesrel.prediction.estimate import Estimate
from bayesrel.prediction.prediction import Prediction, percentile_name
from bayesrel.prediction.use import predict, single_use
from bayesrel.schema import validated
from bayesrel.specification.building import Priors, prior_mapping
from bayesrel.specification.condensing import condensed
from bayesrel.specification.experiment import Experiment
from bayesrel.summary import Block, Caveat, Summarised, counted, figure, finite, listed, named_caveats, percent, span

CLEAR_ELPD, CLEAR_ERRORS = 4.0, 2.0
TAIL = {"t50": 0.5, "t0.1": 1e-3, "t1ppm": 1e-6}
MATTERS = 1.5  # a ratio of lives from which the choice is said to matter


def compare(
    data: Source,
    model: PathLike | None = None,
    *,
    laws: Sequence[str] | str | None = None,
    distributions: Sequence[str] | None = None,
    versus: Sequence[str] | None = None,
    priors: Priors = None,
    prior_fit: Fit | PathLike | None = None,
    widen: float = 1.0,
    use: Mapping[str, Any] | None = None,
    interval: float = 0.9,
    draws: int = 1000,
    seed: int | None = None,
    progress: bool | None = None,
    **experiment: Any,
) -> "Comparison":
    """Fit rival models to one data set, and rank them by how well they predict a unit left out.

    Each of ``versus`` is a rival to the laws and priors: "n=2", "arrhenius,exponential:voltage" or a preset.
    With neither that nor ``distributions``, the lognormal, the gamma and the Weibull are compared. The other
    arguments are those of :func:`bayesrel.fit`.

    >>> from bayesrel import example
    >>> compare(example("insulation") / "class_b_insulation.csv", laws="arrhenius", seed=1).distinguishable
    False
    """
    life_data, models = rival_models(
        read(data),
        model,
        laws,
        distributions,
        versus,
        priors,
        validated(Experiment, experiment, "The options of compare"),
    )
    for name, rival in models.items():
        kept = {*prior_mapping(priors), *(p.name for p in rival.parameters if not p.free and p.prior.stated)}
        models[name] = with_earlier(rival, life_data, prior_fit, widen, kept)
    if not life_data.failures:
        raise InputError("No unit failed, so the data cannot choose between models. Use fit for a conservative bound.")
    options: dict[str, Any] = {"interval": interval, "draws": draws, "seed": chosen_seed(seed), "progress": progress}
    for rival in models.values():
        check_fit(rival, life_data, single_use(use))
    return Comparison({name: fit_model(rival, life_data, use=use, **options) for name, rival in models.items()})


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """What :func:`bayesrel.compare` returns. ``fits`` holds each model's fit by name."""

    fits: dict[str, Fit]

    @cached_property
    def elpd(self) -> dict[str, float]:
        """The expected log predictive density of all units, in the data's time unit; higher is better."""
        return {name: loo.total(score.pointwise, self._count)[0] for name, score in self._scores.items()}

    @cached_property
    def weights(self) -> dict[str, float]:
        """Stacking weights."""
        return dict(zip(self.fits, loo.stacking_weights(self._pointwise, self._count).tolist(), strict=True))

    @property
    def best(self) -> str:
        return max(self.elpd, key=self.elpd.__getitem__)

    @property
    def distinguishable(self) -> bool:
        """Whether the best model is clearly better than every other."""
        return self._plausible == [self.best]

    def predict(self, **condition: Any) -> Prediction:
        """Life averaged over the models.

        The shares are pseudo-BMA+ weights, because stacking may give a rival no weight though the data
        cannot rule it out, and so hide its tail.
        """
        length = min(fit._sample.points.shape[1] for fit in self.fits.values())
        each = [
            predict(
                fit._model, fit.data, fit._sample.points[:, :length], condition or fit.use, fit.interval, self.warnings
            )
            for fit in self.fits.values()
        ]
        chains = each[0]._sample[0]
        place = (np.arange(chains * length) + 0.5) / (chains * length)
        choice = np.searchsorted(np.cumsum(list(self._shares.values())), place).reshape(length, chains).T
        life = Blend([one._life for one in each], choice.reshape(chains, length, *[1] * len(each[0]._grid)))
        return replace(each[0], _life=life, _log_acceleration=None)

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        caveats = merged_warnings(self.fits)
        for name, score in self._scores.items():
            if score.unreliable:
                text = (
                    f"{name}: {counted(score.unreliable, 'observation')} with a Pareto k over "
                    f"{loo.LARGEST_K} could not be "
                    "refitted, so its elpd is unreliable. Single units decide this fit: check them."
                )
                caveats.append(Caveat("pareto_k", text))
        return tuple(caveats)

    def to_dict(self) -> dict[str, Any]:
        models = {}
        for name, fit in self.fits.items():
            score, (gap, error) = self._scores[name], self._lead(self.best, name)
            models[name] = fit.to_dict() | {
                "elpd": self.elpd[name],
                "elpd_se": loo.total(score.pointwise, self._count)[1],
                "elpd_difference": -gap,
                "elpd_difference_se": error,
                "weight": self.weights[name],
                "average_share": self._shares[name],
                "aic": fit.classical and fit.classical.aic,
                "max_pareto_k": finite(score.pareto_k.max()),
                "refits": score.refits,
                "tail": {key: estimate.to_dict() for key, estimate in self._tails[name].items()},
            }
        return {
            "best": self.best,
            "distinguishable": self.distinguishable,
            "conclusion": " ".join(self._conclusion()),
            "models": models,
            "averaged": {key: estimate.to_dict() for key, estimate in self._tails["averaged"].items()},
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }

    def blocks(self) -> list[Block]:
        data = self._first._labelled.blocks()
        return [*data, self._ranking_block(), self._tail_block(), Block("Conclusion", notes=self._conclusion())]

    def _ranking_block(self) -> Block:
        rows = []
        for name in sorted(self.fits, key=lambda name: -self.elpd[name]):
            score, (gap, error), classical = self._scores[name], self._lead(self.best, name), self.fits[name].classical
            rows.append(
                [
                    name,
                    "{:.1f} ± {:.1f}".format(*loo.total(score.pointwise, self._count)),
                    "best" if name == self.best else f"{gap:.1f} ± {error:.1f}",
                    f"{self.weights[name]:.2f}",
                    f"{classical.aic:.1f}" if classical else "–",
                    f"{score.pareto_k.max():.2f}" + (f" ({score.refits} refitted)" if score.refits else ""),
                ]
            )
        note = (
            f"A model is clearly better when it leads by over {CLEAR_ELPD:g} and by over {CLEAR_ERRORS:g} "
            f"standard errors."
        )
        header = ["model", "elpd", "behind by", "stacking weight", "AIC", "largest Pareto k"]
        return Block("Predicting a unit left out (PSIS-LOO)", header, rows, [note])

    def _tail_block(self) -> Block:
        rows = [
            [name, *(span(e.median, e.lower, e.upper) for e in tail.values())] for name, tail in self._tails.items()
        ]
        rows.append(["longest / shortest", *(f"{figure(self._ratio(key, list(self.fits)), 2)}×" for key in TAIL)])
        shares = ", ".join(f"{share:.0%} {name}" for name, share in self._shares.items())
        notes = [f"Medians with {percent(self._first.interval)} intervals. The average takes {shares}."]
        if self._first._model.stress_units and not self._first.use:
            notes.append("No use condition was given (--use), so these are at the centre of the test.")
        title = f"Life in {self._first.data.time_unit} at {self._first.predict(**self._where).condition}"
        return Block(title, ["model", *map(percentile_name, TAIL.values())], rows, notes)

    def _conclusion(self) -> list[str]:
        close = [name for name in self._plausible if name != self.best]
        behind = [name for name in self.fits if name not in self._plausible]
        if not close:
            sentences = [f"The data choose {self.best}: it is clearly better than {listed(behind)}."]
        else:
            sentences = [f"{self.best} predicts best, but the data cannot tell it from {listed(close)}."]
            sentences += [f"They do speak clearly against {listed(behind)}."] if behind else []
        ratios = {key: self._ratio(key, self._plausible if close else list(self.fits)) for key in TAIL}
        sentences.append(
            f"{'These' if close else 'The'} models differ by a factor of {figure(ratios['t50'], 2)} at t50, "
            f"{figure(ratios['t0.1'], 2)} at 0.1% failed and {figure(ratios['t1ppm'], 2)} at 1 ppm."
        )
        if close and max(ratios.values()) >= MATTERS:
            safest = min(self._plausible, key=lambda name: self._tails[name]["t1ppm"].median)
            sentences.append(
                f"The choice matters. Make it from the physics, or take the shortest tail, which is that of {safest}."
            )
        elif close:
            sentences.append("The choice hardly matters here.")
        return [*sentences, "A good fit to the bulk says little of the far tail, under any model."]

    @property
    def _first(self) -> Fit:
        return next(iter(self.fits.values()))

    @cached_property
    def _rows(self) -> LifeData:
        """The same rows for every model."""
        finest = max((fit._model for fit in self.fits.values()), key=lambda model: model.distribution.components)
        return condensed(finest, self._first._labelled.merged(list(self._first.data.stresses)))

    @property
    def _count(self) -> Array:
        return self._rows.count

    @cached_property
    def _scores(self) -> dict[str, loo.Score]:
        return {name: loo.leave_one_out(fit, self._rows) for name, fit in self.fits.items()}

    @property
    def _pointwise(self) -> Array:
        return np.array([score.pointwise for score in self._scores.values()])

    @cached_property
    def _shares(self) -> dict[str, float]:
        return dict(zip(self.fits, loo.plausibility(self._pointwise, self._count).tolist(), strict=True))

    def _lead(self, name: str, other: str) -> tuple[float, float]:
        return loo.total(self._scores[name].pointwise - self._scores[other].pointwise, self._count)

    def _clearly_better(self, name: str, other: str) -> bool:
        """A score that cannot be trusted rules no rival out."""
        gap, error = self._lead(name, other)
        diagnostics = self.fits[name].diagnostics
        trusted = diagnostics is not None and not diagnostics.faults and not self._scores[name].unreliable
        return trusted and gap > max(CLEAR_ELPD, CLEAR_ERRORS * error)

    @property
    def _plausible(self) -> list[str]:
        return [name for name in self.fits if not self._clearly_better(self.best, name)]

    @cached_property
    def _where(self) -> dict[str, str]:
        """The use condition, or else the centre of the test."""
        model = self._first._model
        centre = {
            stress: unit.show(model.reference[stress], 9 if model.untested(stress) else 4)
            for stress, unit in model.stress_units.items()
        }
        return self._first.use or centre

    @cached_property
    def _tails(self) -> dict[str, dict[str, Estimate]]:
        lives = {name: fit.predict(**self._where) for name, fit in self.fits.items()}
        lives["averaged"] = self.predict(**self._where)
        return {name: {key: life.quantile(p) for key, p in TAIL.items()} for name, life in lives.items()}

    def _ratio(self, key: str, names: Sequence[str]) -> float:
        medians = np.array([self._tails[name][key].median for name in names])
        with np.errstate(all="ignore"):
            return float(medians.max() / medians.min())


def merged_warnings(fits: Mapping[str, Fit]) -> list[Caveat]:
    """The warnings of several fits, but for those about their cross-checks."""
    minor = ("classical_differs", "no_classical")
    return named_caveats({name: [c for c in fit.warnings if c.code not in minor] for name, fit in fits.items()})
