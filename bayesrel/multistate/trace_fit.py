"""The hidden Markov model, fitted to resistance traces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel.arrays import Array
from bayesrel.classical.maximum_likelihood import NoEstimateError, maximum_likelihood
from bayesrel.data.lifedata import LifeData
from bayesrel.degradation.baum_welch import baum_welch
from bayesrel.degradation.damage import FULL_RISE
from bayesrel.degradation.forward import BURST, WAITING, smoothed
from bayesrel.degradation.passage import Passage, passage_masses
from bayesrel.degradation.traces import Traces
from bayesrel.errors import InputError, fraction, suggestion, whole
from bayesrel.files import PathLike
from bayesrel.inference import checks
from bayesrel.inference.compatibility import library
from bayesrel.inference.convergence import rhat
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.inference.fitting import MOST_DRAWS, chosen_seed
from bayesrel.inference.hidden import SETTINGS, Line, hidden_inputs, hidden_model, lines_of, sample_hidden
from bayesrel.inference.sampling import Sample
from bayesrel.laws.stresses import describe
from bayesrel.prediction.estimate import SAMPLE, Estimate
from bayesrel.prediction.prediction import Prediction
from bayesrel.prediction.use import single_use, use_condition
from bayesrel.specification.building import Priors, build_model
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset, choose_preset
from bayesrel.summary import Block, Caveat, Summarised, counted, figure, listed, percent, span
from bayesrel.workers import shows_progress

STATES = np.array(["steady", "jumps", "nucleating", "shunt"])
MEANINGS = {
    "t50": "median time for the mean growth to reach 10%",
    "sigma": "of the lines' lognormal pace",
    "burst_share": "of the time spent in small jumps",
    "steady_ratio": "steady growth over that in a burst",
    "bursts": "in the time of a 10% rise",
    "noise": "of a reading, over R0",
    "shunts": "in the time of a 10% rise",
    "shunt_size": "as a fraction of R0",
    "delay": "mean wait for nucleation, over that time",
}


@dataclass(frozen=True, eq=False, repr=False)
class TraceFit(Summarised):
    """What :func:`fit_traces` returns."""

    traces: Traces
    criterion: str
    use: dict[str, str]
    interval: float
    seed: int
    _model: LifeModel
    _rough: LifeData
    _lines: list[Line]
    _sample: Sample

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        shown = {
            name: draws
            for name, draws in self._model.natural(self._sample.points).items()
            if self._model[name].role != "nuisance"
        }
        return {
            name: Estimate(xr.DataArray(draws, dims=SAMPLE), self.interval, self._model[name].unit)
            for name, draws in shown.items()
        }

    @property
    def diagnostics(self) -> Diagnostics | None:
        return self._sample.diagnostics

    @cached_property
    def pymc_model(self) -> Any:
        structure, inputs = hidden_inputs(self._model, self._rough, self._lines)
        return library("bayesrel.inference.model").named_model(self._model, structure, inputs, self._median)

    def predict(self, **condition: Any) -> Prediction:
        """The life of a new line at one condition, or else at the fit's ``use``."""
        levels = use_condition(self._model, self._rough, single_use(condition or self.use))
        log_scale = self._model.log_t50(self._values, levels) + np.log(self._limit / FULL_RISE)
        life = Passage(self._masses, log_scale, np.exp(self._values["sigma"]))

        def log_factor(test: Mapping[str, Any]) -> Array:
            tested = use_condition(self._model, self._rough, single_use(test), "test condition")
            return self._model.log_t50(self._values, levels) - self._model.log_t50(self._values, tested)

        label = describe(levels, self._rough.stress_units)
        return Prediction(
            life, log_scale.shape, self._rough.unit, self.interval, label, self.warnings, {}, False, log_factor
        )

    def remaining_life(self, unit: str, **condition: Any) -> Prediction:
        """The further life of a unit after its last reading, at its test condition unless another is given."""
        index, every = self._index(unit), max(1, self._sample.points.shape[1] // 100)
        line, (states, _, level) = self._lines[index], self._decoded[index]
        if line.rise[-1] >= line.criterion:
            raise InputError(f"The unit {unit} has failed already. Ask about one that has not.")
        values, left = (
            {name: draws[:, ::every] for name, draws in self._values.items()},
            max(line.criterion - level[-1], 1e-6),
        )
        log_scale = values[f"line[{index}]"] + np.log(left / FULL_RISE)
        if condition:
            tested = {name: levels[index] for name, levels in self._rough.condition.items()}
            there = use_condition(self._model, self._rough, single_use(condition))
            log_scale = log_scale + self._model.log_t50(values, there) - self._model.log_t50(values, tested)
        bursting = states[-1, BURST] + states[-1, WAITING] * self._settings[0]
        masses = passage_masses(
            {name: draws[:, ::every] for name, draws in self._damage.items()}, left, bursting, states[-1, WAITING]
        )
        label = f"the end of the trace of {unit}"
        return Prediction(
            Passage(masses, log_scale, 0.0), log_scale.shape, self._rough.unit, self.interval, label, self.warnings
        )

    def states(self, unit: str) -> pd.DataFrame:
        """Each reading's most probable state, at the posterior medians, with the states' probabilities."""
        line, (states, shunt, _) = self._lines[self._index(unit)], self._decoded[self._index(unit)]
        chosen = STATES[np.where(shunt > 0.5, 3, states.argmax(axis=1))]
        return pd.DataFrame(
            {
                "time": line.time,
                "rise": line.rise,
                "state": chosen,
                **dict(zip(STATES, [*states.T, shunt], strict=True)),
            }
        )

    @cached_property
    def classical(self) -> dict[str, float]:
        """Baum-Welch for the states, and a lognormal regression of each line's own average growth for the laws."""
        spans = [np.diff(line.time)[~line.shunted] / line.rough_time for line in self._lines]
        found = baum_welch(spans, [np.diff(line.rise)[~line.shunted] for line in self._lines])
        fixed = {
            p.name: p.prior.centre
            for p in self._model.parameters
            if p.role == "coefficient" and p.prior.kind == "fixed"
        }
        data, model = build_model(self._rough, Preset(self._model.laws), "lognormal", fixed)
        try:
            return {
                name: e.estimate
                for name, e in maximum_likelihood(model, model.prepare(data)).parameters.items()
                if e.estimate
            } | found
        except NoEstimateError:
            return found

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        model, points = self._model, self._sample.points
        caveats = [
            *(self.diagnostics.caveats() if self.diagnostics else []),
            *checks.ignored_stresses(model, self._rough),
        ]
        caveats += [
            *checks.prior_caveats(model, model.prepare(self._rough), points, watched=("coefficient",)),
            *checks.reversed_stresses(model, points),
        ]
        paces = np.stack([self._values[p.name] for p in model.with_stem("line")])
        rhats = rhat(paces)
        if unsure := [trace.name for trace, found in zip(self.traces.units, rhats, strict=True) if found > 1.05]:
            text = (
                f"The chains disagree on the pace of {listed(unsure)}, whose readings allow two. Do not rely on "
                f"their remaining lives."
            )
            caveats.append(Caveat("pace_unsettled", text))
        if self._shunts < 3 and not model["shunts"].prior.stated:
            message = (
                f"The traces show {counted(self._shunts, 'shunt')}, yet shunts set the early tail. Percentiles below "
                f"about 1% rest on the prior "
                "for their rate and size. If you know better, state it (--prior shunts=LOW..HIGH)."
            )
            caveats.append(Caveat("tail_rests_on_prior", message))
        if any(
            (line.rise[:-1] - line.rise[1:] > 0.01 + 8 * self._settings[3]).any()
            or line.rise[-1] < -0.005 - 8 * self._settings[3]
            for line in self._lines
        ):
            caveats.append(
                Caveat(
                    "resistance_falls",
                    "Some traces fall, which this model cannot describe. Check for annealing, or drift of the oven.",
                )
            )
        return tuple(caveats)

    def to_dict(self) -> dict[str, Any]:
        return {
            "time_unit": self._rough.time_unit,
            "units": len(self._lines),
            "failures": len(self._lines) - len(self._remaining),
            "shunts": self._shunts,
            "criterion": self.criterion,
            "interval": self.interval,
            "seed": self.seed,
            "parameters": {name: estimate.to_dict() for name, estimate in self.parameters.items()},
            "use": self._at_use,
            "remaining_life": self._remaining,
            "classical": self.classical,
            "diagnostics": self.diagnostics and self.diagnostics.to_dict(),
            "warnings": [caveat.to_dict() for caveat in self.warnings],
        }

    def blocks(self) -> list[Block]:
        level, unit = percent(self.interval), self._rough.time_unit
        rows = [
            [name, span(e.median, e.lower, e.upper), figure(self.classical.get(name)), MEANINGS.get(name, e.unit)]
            for name, e in self.parameters.items()
        ]
        note = (
            "The cross-check is Baum-Welch, which is crude unless readings come faster than bursts, and a regression "
            "of each line's growth."
        )
        priors = [[p.name, p.describe_prior()] for p in self._model.parameters if p.name in self.parameters]
        sources = [f"Source for {p.name}: {p.prior.source}" for p in self._model.parameters if p.prior.source]
        blocks = [
            *self.traces.life_data(self.criterion).blocks(),
            Block("Model: hidden Markov", ["parameter", "prior"], priors, sources),
            Block(
                "Parameters",
                ["parameter", f"posterior median [{level}]", "cross-check", ""],
                rows,
                [note, f"Seed {self.seed}."],
            ),
        ]
        if self._at_use:
            rows = [[name, span(*estimate.values())] for name, estimate in self._at_use.items()]
            blocks.append(
                Block(f"Life in {unit} at {self.predict().condition}", ["life", f"posterior median [{level}]"], rows)
            )
        if self._remaining:
            rows = [[name, span(*life.values())] for name, life in list(self._remaining.items())[:40]]
            blocks.append(Block(f"Remaining life on test, in {unit}", ["unit", f"median [{level} predictive]"], rows))
        return [*blocks, *([self.diagnostics.block()] if self.diagnostics else [])]

    def _index(self, unit: str) -> int:
        names = [trace.name for trace in self.traces.units]
        if str(unit) not in names:
            raise InputError(f'There is no unit "{unit}". {suggestion(unit, names[:30])}')
        return names.index(str(unit))

    @cached_property
    def _values(self) -> dict[str, Array]:
        return self._model.values(self._sample.points)

    @cached_property
    def _median(self) -> Array:
        return np.median(self._sample.points, axis=(0, 1))

    @cached_property
    def _damage(self) -> dict[str, Array]:
        natural = self._model.natural(self._sample.points)
        return {name: natural.get(name, 0 * natural["t50"]) for name in SETTINGS}

    @cached_property
    def _settings(self) -> Array:
        return np.array([np.median(self._damage[name]) for name in SETTINGS])

    @property
    def _limit(self) -> float:
        return float(np.median([line.criterion for line in self._lines]))

    @cached_property
    def _masses(self) -> Array:
        return passage_masses(self._damage, self._limit)

    @cached_property
    def _decoded(self) -> list[tuple[Array, Array, Array]]:
        values = self._model.values(self._median)
        return [
            smoothed(self._settings, float(np.exp(-values[f"line[{i}]"])), line.time, line.rise)
            for i, line in enumerate(self._lines)
        ]

    @property
    def _shunts(self) -> int:
        return int(sum((shunt > 0.5).sum() for _, shunt, _ in self._decoded))

    @cached_property
    def _at_use(self) -> dict[str, Any] | None:
        return self.predict().to_dict() if self.use or not self._model.laws else None

    @cached_property
    def _remaining(self) -> dict[str, dict[str, float]]:
        """For each survivor, the percentiles of its own further life, with every uncertainty averaged in."""
        found, levels = {}, {"median": 0.5, "lower": 0.5 - self.interval / 2, "upper": 0.5 + self.interval / 2}
        for trace, line in zip(self.traces.units, self._lines, strict=True):
            if line.rise[-1] < line.criterion:
                life: Any = self.remaining_life(trace.name)._life
                found[trace.name] = dict(
                    zip(levels, life.predictive_quantiles(list(levels.values())).tolist(), strict=True)
                )
        return found


def fit_traces(
    traces: Traces,
    model: PathLike | None = None,
    *,
    laws: Sequence[str] | str | None = None,
    criterion: str = "10%",
    delay: bool = False,
    priors: Priors = None,
    use: Mapping[str, Any] | None = None,
    interval: float = 0.9,
    draws: int = 600,
    seed: int | None = None,
    progress: bool | None = None,
) -> TraceFit:
    """Fit the hidden Markov model. Units that have not failed inform it through their growth so far.

    ``delay`` adds a wait for nucleation. The other arguments are those of :func:`bayesrel.fit`.
    """
    lines, wanted, seed = lines_of(traces, criterion), single_use(use), chosen_seed(seed)
    interval, draws = fraction("The interval", interval), whole("draws", draws, 10, MOST_DRAWS // 20)
    rough, stated = hidden_model(traces, lines, choose_preset(model, laws), priors, delay)
    if wanted:
        use_condition(stated, rough, wanted)
    if sum(line.rise[-1] > max(5 * trace.noise, 1e-3) for line, trace in zip(lines, traces.units, strict=True)) < 3:
        raise InputError("Fewer than three traces have risen above their noise, so they show no pace. Test for longer.")
    sample = sample_hidden(stated, rough, lines, draws, seed, shows_progress(progress))
    return TraceFit(traces, criterion, wanted, interval, seed, stated, rough, lines, sample)
