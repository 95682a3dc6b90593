"""What a fit, a study and a report ask of evidence, whatever its kind. The kinds are listed in ``kinds``."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import xarray as xr

from bayesrel.classical.maximum_likelihood import Peak, maximum_likelihood
from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Life
from bayesrel.errors import InputError
from bayesrel.fits.checks.classical_cross_check import classical_caveats
from bayesrel.fits.checks.warnings import prior_caveats, why_not_converged
from bayesrel.inference.compatibility import library
from bayesrel.inference.life_sampling import sample_posterior
from bayesrel.inference.sampling import Request, Sample
from bayesrel.laws.profiles import Service
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Text
from bayesrel.numerics.arrays import Array
from bayesrel.specification.checks.identification import Gap, find_gaps
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.recorded_times import by_unit, recording_of
from bayesrel.specification.likelihood.replicates import replicated_test
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import Parameter
from bayesrel.text.words import listed

if TYPE_CHECKING:
    from bayesrel.fits.posterior import Posterior


@dataclass(frozen=True, eq=False)
class Stored:
    """What a saved fit holds of its evidence, besides the life data."""

    settings: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Observed:
    """The observed variable of the users' PyMC model, in NumPy. Each function takes points as (point, parameter)."""

    values: xr.DataArray  # by that variable's name, with the unit as its first dimension
    log_likelihood: Callable[[Array], Array]  # (point, unit)
    replicated: Callable[[Array, np.random.Generator], Array]  # the values that a repeat of the test would give


@dataclass(frozen=True)
class Phrases:
    """The parts of sentences that differ between kinds of evidence. The defaults are those of lives."""

    unit_seen: str = "failure"  # "having only 12 …s"
    observations: str = "failures"  # "… over a wider range of voltage would help most"
    tests_of_a_law: str = "Failures"  # "… at two levels cannot check that form"
    failed: str = "failed"  # "3 units of 40 in the test … before the required age"
    more_data: str = ""  # "… would help most"; by default it depends on how many failed
    unused_column: Text | None = None  # the cure, where the model takes no further law or lot
    not_simulated: Text = "Tests of this kind cannot be planned or simulated. Give a fit of lives."
    cautious_life: str = ""  # the note under figures that rest on ``Evidence.cautious_life``
    cautious_cure: Text = ""  # the advice where only that withholds a pass


class Evidence(ABC):
    """The observations of one test, and all that depends on their kind.

    A kind must give its name, ``data`` and ``select``. The defaults suit any evidence that comes down to a time, or a
    survival, for each unit: ``unit_rows`` gives those, and they are fitted, checked and judged as lives are.
    If units show their rate of wear without failing, the model must have a ``process``. Without one, a test in which
    few units failed gives only a bound.
    """

    kind: ClassVar[str]  # its key in ``kinds.KINDS``, which a saved fit holds
    phrases: ClassVar[Phrases] = Phrases()
    is_slow: ClassVar[bool] = False  # so that no alternative is fitted, and ``peak`` is of a simpler stand-in
    can_be_simulated: ClassVar[bool] = False  # whether plans, and larger tests, can be drawn as plain lives
    spread_can_widen: ClassVar[bool] = True  # whether the cells' own spreads say anything of that in use

    # The observations

    if TYPE_CHECKING:  # A field or a property will do.

        @property
        def data(self) -> LifeData:
            """Each unit's stresses, and whether and when it really failed on test."""

    @abstractmethod
    def select(self, rows: Array) -> "Evidence":
        """The evidence of those rows of ``data`` that the mask marks."""

    @property
    def units_seen(self) -> int:
        """The number of units whose life, or whose rate of wear, is seen."""
        return self.data.failures

    @property
    def observations(self) -> int:
        """The size of what ``observed`` gives."""
        return self.data.units

    @property
    def times_on_test(self) -> Array:
        """The age at which each row left the test. A failure between readouts counts to the middle."""
        return self.data.midpoint_time

    @property
    def sha256(self) -> str:
        """The fingerprint of the observations. A kind that has more than ``data`` must cover that too."""
        return self.data.sha256

    def is_source_of(self, other: "Evidence") -> bool:
        """Whether the other evidence is of these very units."""
        return other.sha256 == self.sha256

    def stored(self, model: LifeModel) -> Stored:
        return Stored()

    # The likelihood. Its rows have a time for each unit that is seen, so their ``failures`` count those units.

    def unit_rows(self, model: LifeModel) -> LifeData:
        """The rows of the likelihood, one to each row of ``data``."""
        return model.design.labelled(self.data)

    def fitted(self, model: LifeModel) -> LifeData:
        """The rows of the likelihood as they are fitted, with equal ones merged."""
        return model.prepare(self.unit_rows(model))

    def informative_rows(self, model: LifeModel) -> LifeData:
        """The rows by which it is judged which parameters the test can identify."""
        return self.fitted(model)

    def gaps(self, model: LifeModel) -> list[Gap]:
        """The parameters that it leaves unbounded."""
        return find_gaps(model, self.informative_rows(model))

    def check(self, model: LifeModel) -> None:
        """Refuse a model that it cannot carry."""
        flat = {p.name for p in model.free if p.prior.kind == "flat"}
        known = {p.name for p in model.parameters} - flat
        if flat and (gaps := find_gaps(model, self.informative_rows(model), known, strictly=not model.process)):
            raise InputError(
                f"Flat priors give no proper posterior here: {gaps[0].reason}. Use the default priors, or state one "
                f"for {listed(gaps[0].parameters)}."
            )

    def sample(self, model: LifeModel, request: Request, rows: LifeData | None = None) -> Sample:
        """Draws from the posterior. ``rows`` are some of the fitted ones, in the place of all."""
        return sample_posterior(model, self.fitted(model) if rows is None else rows, request)

    def pymc_model(self, model: LifeModel, start: Array) -> Any:
        """The model for users to read and extend. A sampler of theirs sets out from ``start``."""
        return library("bayesrel.inference.named.lives").named_model(model, self.unit_rows(model), start)

    def observed(self, model: LifeModel) -> Observed:
        rows = self.unit_rows(model)
        likelihood, recording = Likelihood(model, rows), recording_of(model, by_unit(rows))
        return Observed(
            xr.DataArray(recording.time, dims="unit", name="life"),
            lambda points: np.repeat(likelihood.pointwise(points), rows.count, axis=-1),
            partial(replicated_test, model, recording),
        )

    # What it adds to the checks of every fit, which are in ``checks.every_fit``

    @property
    def table_caveats(self) -> Iterable[Caveat]:
        return self.data.warnings

    def why_not_converged(self, fit: "Posterior") -> Text | None:
        return why_not_converged(fit.model, self.informative_rows(fit.model), fit.points)

    def prior_caveats(self, fit: "Posterior") -> Iterable[Caveat]:
        """Warnings of the parameters that it leaves to their priors."""
        return prior_caveats(fit.model, self.informative_rows(fit.model), fit.points)

    def own_caveats(self, fit: "Posterior") -> Iterable[Caveat]:
        """The warnings that only this kind has. They are saved with the draws."""
        return ()

    def times_for_columns(self, fit: "Posterior") -> LifeData:
        """A time for each unit, on which the effect of an unused column would show."""
        return self.unit_rows(fit.model)

    # The cross-check

    def peak(self, fit: "Posterior") -> Peak:
        """The classical fit that checks the laws and the priors. It raises ``NoEstimateError`` if there is none."""
        return maximum_likelihood(fit.model, fit.fitted, fit.interval)

    def unsettled(self, fit: "Posterior") -> list[Parameter]:
        """Its own parameters that are held at their medians if the classical fit has no maximum."""
        return []

    def cross_check(self, fit: "Posterior") -> Iterator[Caveat]:
        """The warnings that come from the classical fit. They are not saved."""
        return classical_caveats(fit)

    # Life, and what a verdict says of it

    def lives(self, fit: "Posterior") -> LifeData:
        """The lives of its units, as far as they are seen or can be projected."""
        return fit.fitted

    def rows_seen(self, fit: "Posterior") -> LifeData:
        """The rows whose failures mark the tested range, and whose survivors bound life beyond it."""
        return self.informative_rows(fit.model)

    def cautious_life(self, fit: "Posterior", service: Service) -> Life | None:
        """The life on which a pass must rest, if the posterior's own leans on a default prior."""
        return None

    def pseudo_fit(self, fit: "Posterior") -> Peak | None:
        """The classical fit of the times at which each unit's own curve meets the limit, where units have curves."""
        return None

    def projection(self, fit: "Posterior") -> dict[str, float | None]:
        """Figures of how far life is projected beyond what was observed, by their keys in the JSON."""
        return {}

    def assumed_process(self, model: LifeModel) -> str | None:
        """A clause for how its units wear, which is said in the place of "lives are lognormal"."""
        return None

    def assumptions(self, model: LifeModel, is_averaged: bool) -> Iterable[str]:
        """Its further assumptions, as sentences. ``is_averaged``: whether life is averaged over several processes."""
        return ()
