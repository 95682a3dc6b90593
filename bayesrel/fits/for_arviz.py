"""A fit as the groups that ArviZ and PyMC work with."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from bayesrel.data.observations import observed_arrays
from bayesrel.fits.posterior import Posterior, as_dataset
from bayesrel.numerics.arrays import Array
from bayesrel.prediction.estimate import SAMPLE
from bayesrel.specification.model import LifeModel
from bayesrel.specification.vector_parameters import choice_of, vectors

# The draws times the observations, above which the two groups that have an entry for each are left out.
MOST_IN_A_FILE, MOST_IN_MEMORY = 2_000_000, 20_000_000
_AT_ONCE = 100_000


def size_of(posterior: Posterior) -> int:
    return posterior.points[..., 0].size * posterior.evidence.observations


def arviz_groups(posterior: Posterior, most: int) -> dict[str, xr.Dataset]:
    table = xr.Dataset({name: ("row", values) for name, values in observed_arrays(posterior.data).items()})
    groups = {
        "posterior": _draws(posterior),
        "sample_stats": as_dataset(posterior.sample.stats),
        "observed_data": table,
    }
    if posterior.is_bound or size_of(posterior) > most:
        return groups
    observed, rng = posterior.evidence.observed(posterior.model), np.random.default_rng(posterior.seed)
    values = observed.values.assign_coords({dim: np.arange(size) for dim, size in observed.values.sizes.items()})
    scores = _for_each_draw(posterior, observed.log_likelihood, values.dims[:1])
    repeats = _for_each_draw(posterior, lambda points: observed.replicated(points, rng), values.dims)
    return groups | {
        # ArviZ wants a prediction of each variable in this group, so the table's columns become coordinates.
        "observed_data": values.to_dataset().assign_coords(table.data_vars),
        "log_likelihood": scores.to_dataset(name=values.name),
        "posterior_predictive": repeats.to_dataset(name=values.name),
    }


def _draws(posterior: Posterior) -> xr.Dataset:
    model = posterior.model
    held = [p.name for p in model.parameters if not p.free and p.prior.kind != "remainder"]
    found = as_dataset(posterior.draws).drop_vars(held, errors="ignore")
    for stem in dict.fromkeys(p.stem for p in model.parameters if p.of_component):
        names = model.distribution.names(stem)
        if stem not in found and set(names) <= set(posterior.draws) and set(names) & set(found):
            dim, labels = _components(model)
            found[stem] = xr.DataArray(
                np.stack([posterior.draws[name] for name in names], axis=-1), {dim: labels}, (*SAMPLE, dim)
            )
    for name, shares in posterior.choices.items():
        found[choice_of(name)] = SAMPLE, np.abs(posterior.draws[name][..., None] - list(shares)).argmin(axis=-1)
    for vector in vectors(model):
        draws = vector.draws(model, posterior.points)
        found[vector.name] = xr.DataArray(draws, {vector.dim: vector.labels}, (*SAMPLE, vector.dim))
    return found


def _components(model: LifeModel) -> tuple[str, list[str]]:
    """A dimension and its labels. They differ from those in "t50[0]", so that no row of a summary comes twice."""
    if modes := model.distribution.modes:
        return "failure_mode", [f"mode {label}" for label, _ in modes]
    return "population", [f"population {k + 1}" for k in model.components]


def _for_each_draw(posterior: Posterior, of_points: Callable[[Array], Array], dims: tuple) -> xr.DataArray:
    chains, draws, free = posterior.points.shape
    batches = np.array_split(
        posterior.points.reshape(-1, free), min(1 + size_of(posterior) // _AT_ONCE, chains * draws)
    )
    found = np.concatenate([of_points(batch) for batch in batches])
    found = found.reshape(chains, draws, *found.shape[1:])
    return xr.DataArray(found, [np.arange(size) for size in found.shape], (*SAMPLE, *dims))
