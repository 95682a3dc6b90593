"""Sampling the posterior of readings."""

from dataclasses import replace

from bayesrel.degradation.drift.likelihood.in_numpy import TrackRows
from bayesrel.degradation.drift.likelihood.inputs import ByRate, drift_inputs
from bayesrel.inference.fallback import Target, on_engine
from bayesrel.inference.life_sampling import sample_density
from bayesrel.inference.sampling import Request, Run, Sample
from bayesrel.numerics.arrays import Array
from bayesrel.specification.likelihood.log_likelihood import Likelihood
from bayesrel.specification.likelihood.starting_values import starts
from bayesrel.specification.model import LifeModel

_RUNS = Run(1, 200, 0.88), Run(2, 800, 0.985)
_RUNS_WITH_LOTS = Run(1, 400, 0.95), Run(3, 1000, 0.99)
_SLACK = 2e-3  # for each unit, between the rules of quadrature in NumPy and in PyTensor


def sample_readings(model: LifeModel, rows: TrackRows, request: Request) -> Sample:
    start, likelihood = starts(model, rows)[0], Likelihood(model, rows)
    by_rate = ByRate.of(model, rows.row_tracks, start)

    def log_likelihood(points: Array) -> Array:
        return likelihood.pointwise(by_rate.of_life(points)).sum(axis=-1)

    target = Target(
        model, *drift_inputs(model, rows, by_rate), log_likelihood, start, step=1e-4, slack=_SLACK * rows.units
    )
    runs = _RUNS_WITH_LOTS if model.design.lots else _RUNS
    sample = on_engine(target, request, lambda density: sample_density(model, density, [start], request, runs))
    return replace(sample, points=by_rate.of_life(sample.points))
