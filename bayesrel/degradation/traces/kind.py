"""Resistance traces as a kind of evidence."""

from typing import Any

from bayesrel.data.options import ReadOptions
from bayesrel.degradation.traces.evidence import USUAL_DRAWS, TraceEvidence, restored
from bayesrel.degradation.traces.fit import TraceFit
from bayesrel.degradation.traces.reader import read_traces
from bayesrel.degradation.traces.traces import Traces
from bayesrel.errors import InputError
from bayesrel.fits.kinds import Choices, Kind
from bayesrel.specification.model import LifeModel


def _read(source: Any, reading: ReadOptions) -> Traces:
    first, *others = source if isinstance(source, list) else [source]
    if others:
        raise InputError("A saved fit, or a table of traces, must be the only file. Name one.")
    options = reading.model_dump(exclude_unset=True)
    return first if isinstance(first, Traces) and not options else read_traces(first, **options)


def _stated(traces: Traces, choices: Choices) -> tuple[TraceEvidence, LifeModel]:
    options = dict(choices.options)
    evidence = TraceEvidence(traces, options["criterion"])
    return evidence, evidence.model(choices.preset, choices.priors, options["delay"])


TRACES = Kind(
    _read,
    _stated,
    restored,
    result=TraceFit,
    title="The model of resistance traces",
    study_keys=("criterion", "delay", "laws", "priors"),
    study_draws=USUAL_DRAWS,
)
