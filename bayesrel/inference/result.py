"""A fit: the draws, with the data and the model that they came from."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.arrays import Array
from bayesrel.classical.cell_checks import CellChecks, check_cells
from bayesrel.classical.maximum_likelihood import (
    PERCENTILES,
    ClassicalEstimate,
    MaximumLikelihood,
    NoEstimateError,
    maximum_likelihood,
    simpler_aics,
)
from bayesrel.classical.tail_checks import tail_caveats
from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.files import PathLike
from bayesrel.inference import checks, presenting, saving
from bayesrel.inference.compatibility import inference_data, library
from bayesrel.inference.diagnostics import Diagnostics
from bayesrel.inference.inputs import model_inputs
from bayesrel.inference.sampling import Sample
from bayesrel.prediction.bound import spread_is_stated
from bayesrel.prediction.estimate import SAMPLE, Estimate
from bayesrel.prediction.next_failure import bound_points
from bayesrel.prediction.prediction import Prediction
from bayesrel.prediction.use import predict, single_use, use_condition
from bayesrel.specification.condensing import condensed
from bayesrel.specification.describing import model_block
from bayesrel.specification.model import LifeModel
from bayesrel.summary import Block, Caveat, Summarised


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Summarised):
    """What :func:`bayesrel.fit` and :func:`bayesrel.load` return. Printing it shows the whole model and answer."""

    data: LifeData
    interval: float
    seed: int
    use: dict[str, str]
    _model: LifeModel
    _sample: Sample
    _caveats: tuple[Caveat, ...]
    _profiled: bool = False
    _versions: dict[str, str] = field(default_factory=saving.versions)

    def predict(self, **condition: Any) -> Prediction:
        """Life at a condition such as ``temperature="105C"``; with no argument, at the fit's ``use``.

        A list of levels, or ``(numbers, "unit")``, makes a grid. ``mission=[{"share": 0.2, "temperature": "105C"}, …]``
        gives a mission profile, whose steps may have a "duration" instead. ``lot="A"`` asks for a tested lot, and
        ``burn_in="48h@125C"`` for the units that a burn-in leaves.
        """
        return predict(self._model, self.data, self._sample.points, condition or self.use, self.interval, self._caveats)

    def with_use(self, **condition: Any) -> "Fit":
        """The same fit, summarised and reported for another use condition."""
        use_condition(self._model, self.data, single_use(condition))
        return replace(self, use=single_use(condition))

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """The posterior of each parameter. With no failure: the stated ones, and a bound on t50."""
        posterior, units = self._posterior(), {p.name: p.unit for p in self._model.parameters}
        estimates = {
            str(name): Estimate(draws, self.interval, units.get(str(name), "")) for name, draws in posterior.items()
        }
        if not self.data.failures and "t50" in estimates:
            estimates["t50"] = replace(estimates["t50"], _only="lower")
        return estimates

    @property
    def diagnostics(self) -> Diagnostics | None:
        """R-hat, effective sample size and divergences. None with no failure, where nothing is sampled."""
        return self._sample.diagnostics

    @property
    def classical(self) -> MaximumLikelihood | None:
        """The independent maximum-likelihood fit; None, with a warning that says why, where there is none."""
        return None if isinstance(self._maximum, str) else self._maximum

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        """What to know before trusting the figures: each has a ``code`` and a ``message``."""
        service = use_condition(self._model, self.data, self.use) if self.use else None
        caveats = (*self._caveats, *(checks.suspect_use(self._model, self.data, service) if service else ()))
        if isinstance(self._maximum, str):
            missing = Caveat("no_classical", f"There is no maximum-likelihood estimate: {self._maximum}.")
            return (*caveats, missing) if self.data.failures else caveats
        pairs = {name: (self.parameters[name], other) for name, other in self._maximum.parameters.items()}
        pairs |= {f"{name} at use": (self._at_use[name], other) for name, other in self._classical_use.items()}
        return (
            *caveats,
            *self._cell_checks.caveats(),
            *tail_caveats(self._maximum),
            *checks.prior_conflicts(self._model, self._maximum),
            *checks.disagreement(self._model, self.data.failures, pairs),
        )

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ: an InferenceData under ArviZ 0, a DataTree under ArviZ 1."""
        return inference_data(self._groups())

    @cached_property
    def pymc_model(self) -> Any:
        """The PyMC model of this posterior, with one random variable to a parameter."""
        if not self.data.failures:
            raise InputError("No unit failed, so this fit is a confidence bound and has no PyMC model.")
        structure, inputs = model_inputs(self._model, self._merged, keep_order=True)
        start = np.median(self._sample.points, axis=(0, 1))
        return library("bayesrel.inference.model").named_model(self._model, structure, inputs, start)

    def save(self, path: PathLike) -> None:
        """Write one netCDF file that :func:`bayesrel.load` and ArviZ open."""
        settings = saving.Settings(
            self._model,
            self.interval,
            self.seed,
            self.use,
            self._caveats,
            self.diagnostics,
            self._versions,
            self._profiled,
        )
        saving.write(path, settings, self.data, self._sample.points, self._groups())

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``--json`` prints."""
        return presenting.as_dict(self)

    def blocks(self) -> list[Block]:
        figures = [
            presenting.parameter_block(self),
            presenting.use_block(self),
            *presenting.extra_blocks(self),
            *presenting.diagnostics_blocks(self),
        ]
        return [*self._labelled.blocks(), model_block(self._model, self._merged), *figures]

    @cached_property
    def _labelled(self) -> LifeData:
        return self._model.design.labelled(self.data)

    @cached_property
    def _cell_checks(self) -> CellChecks:
        return check_cells(self.classical) if self.classical else CellChecks()

    @cached_property
    def _merged(self) -> LifeData:
        return self._model.prepare(self.data)

    @cached_property
    def _condensed(self) -> LifeData:
        return condensed(self._model, self._merged)

    @cached_property
    def _median(self) -> Array:
        return np.median(self._sample.points, axis=(0, 1))

    @cached_property
    def _bound_points(self) -> Array:
        return bound_points(self._model, self._condensed, self._sample.points, self.seed)

    @cached_property
    def _maximum(self) -> MaximumLikelihood | str:
        try:
            return maximum_likelihood(self._model, self._condensed, self.interval)
        except NoEstimateError as reason:
            return str(reason)

    @cached_property
    def _aic_by_components(self) -> dict[int, float]:
        scores = simpler_aics(self._model, self._condensed)
        return scores | ({self._model.distribution.components: self.classical.aic} if self.classical else {})

    @cached_property
    def _at_use(self) -> dict[str, Estimate]:
        if self._model.stress_units and not self.use:
            return {}
        life = self.predict()
        return {name: life.quantile(fraction) for name, fraction in PERCENTILES.items()}

    @cached_property
    def _classical_use(self) -> dict[str, ClassicalEstimate]:
        if not (self.classical and self._at_use):
            return {}
        return self.classical._use(use_condition(self._model, self.data, self.use))

    @cached_property
    def _profile(self) -> dict[str, dict[str, ClassicalEstimate]]:
        """Profile-likelihood intervals of the parameters and at use, if they were asked for."""
        if not (self._profiled and self.classical):
            return {}
        profile = self.classical.profile()
        use = profile._use(use_condition(self._model, self.data, self.use)) if self._at_use else {}
        return {"parameters": profile.parameters, "use": use}

    def _posterior(self) -> xr.Dataset:
        draws = self._model.natural(self._sample.points)
        if not self.data.failures:
            draws = {
                name: v
                for name, v in draws.items()
                if spread_is_stated(self._model) or self._model[name].role == "coefficient"
            }
        return self._dataset(draws)

    def _dataset(self, arrays: dict[str, Any]) -> xr.Dataset:
        coords = {dim: np.arange(size) for dim, size in zip(SAMPLE, self._sample.points.shape, strict=False)}
        return xr.Dataset({name: (SAMPLE, values) for name, values in arrays.items()}, coords)

    def _groups(self) -> dict[str, xr.Dataset]:
        sampled = self._posterior().drop_vars(
            [p.name for p in self._model.parameters if not p.free and p.prior.kind != "remainder"], errors="ignore"
        )
        observed = {name: ("row", getattr(self.data, name)) for name in ("lower", "upper", "count")}
        return {
            "posterior": sampled,
            "sample_stats": self._dataset(self._sample.stats),
            "observed_data": xr.Dataset(observed),
        }


def load(path: PathLike) -> Fit:
    """Open a fit that :meth:`Fit.save` wrote, in this release or an earlier one."""
    settings, data, points, stats = saving.read(path)
    sample = Sample(points, stats, settings.diagnostics)
    return Fit(
        data,
        settings.interval,
        settings.seed,
        settings.use,
        settings.model,
        sample,
        settings.caveats,
        settings.profiled,
        settings.versions,
    )
