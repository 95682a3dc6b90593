"""The kinds of evidence. A new one is a subclass of ``Evidence``, a ``Kind``, and a line in ``KINDS``."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from bayesrel.data.lifedata import LifeData
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.readings import Readings
from bayesrel.fits.evidence import Evidence, Stored
from bayesrel.messages.parts import Text
from bayesrel.specification.building import Priors
from bayesrel.specification.experiment import Experiment
from bayesrel.specification.model import LifeModel
from bayesrel.specification.presets import Preset

if TYPE_CHECKING:
    from bayesrel.fits.result import Fit


@dataclass(frozen=True)
class Choices:
    """What a user has said of the model."""

    preset: Preset
    distributions: Sequence[str]
    priors: Priors
    options: Experiment  # In a study, this is the whole of [fit].
    usual_distributions: Sequence[str] = ()  # for a comparison of lives in which the user lists none


@dataclass(frozen=True)
class Comparing:
    """How ``compare`` gets models of one kind."""

    models: Callable[[Any, Choices], tuple[Evidence, list[LifeModel]]]
    one_more: Text  # what a user adds to have a second model


@dataclass(frozen=True)
class Kind:
    """The ways to one kind of evidence and its model: from a table, and from a saved fit."""

    read: Callable[[Any, ReadOptions], Any]  # from a file, a DataFrame or a list of those
    stated: Callable[[Any, Choices], tuple[Evidence, LifeModel]]  # from what ``read`` gave
    restored: Callable[[LifeModel, LifeData, Stored], tuple[Evidence, LifeModel]]
    result: "type[Fit] | None" = None  # the class in which users get its fits, if that has more than a ``Fit``
    comparing: Comparing | None = None

    # In a study
    title: str = "A study of this kind"  # "… has no use for delay"
    study_keys: Collection[str] = ("laws", "priors")  # those of [fit] that it takes, besides the sampler's
    study_draws: int = 2500
    # The stated model and others of its process that may fit, by name, each with its penalised log-likelihood.
    alternatives: Callable[[Any, LifeModel], dict[str, tuple[LifeModel, float]]] | None = None


@dataclass(frozen=True)
class Entry:
    """A kind is given by its place, so that it is imported only when it is used, and may lie in a higher layer."""

    place: str
    is_meant: Callable[[Any, Experiment, ReadOptions], bool]  # by the table, or by what its reader made of it


def _are_traces(_source: Any, options: Experiment, _reading: ReadOptions) -> bool:
    return bool(dict(options).get("criterion"))


def _are_readings(source: Any, options: Experiment, reading: ReadOptions) -> bool:
    return isinstance(source, Readings) or options.is_of_readings or reading.names_readings


KINDS = {
    "traces": Entry("bayesrel.degradation.traces.kind:TRACES", _are_traces),
    "readings": Entry("bayesrel.degradation.drift.kind:READINGS", _are_readings),
    "lives": Entry("bayesrel.fits.lives:LIVES", lambda *_: False),
}


def kind_named(name: str) -> Kind:
    return resolve_name(KINDS[name].place)


def kind_meant(source: Any, options: Experiment, reading: ReadOptions | None = None) -> Kind:
    """The first kind that the data or the options ask for. If none does, they are lives."""
    meant = (name for name, entry in KINDS.items() if entry.is_meant(source, options, reading or ReadOptions()))
    return kind_named(next(meant, "lives"))
