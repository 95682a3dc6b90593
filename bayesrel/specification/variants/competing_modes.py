"""What competing modes need of the data: each mode seen alone, and readout intervals cut fine."""

from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.laws.stresses import MODE
from bayesrel.numerics.arrays import Array
from bayesrel.specification.model import LifeModel

PIECES = 16
FIRST_PIECE = 1e-3  # The pieces of an interval that starts at zero are laid out from this share of its end.


def mode_alone(model: LifeModel, data: LifeData, component: int) -> tuple[LifeModel, LifeData]:
    """One mode's parameters under their stems, with every other failure as a survivor."""
    suffix = f"[{model.distribution.label(component)}]"
    own = tuple(replace(p, name=p.stem) for p in model.parameters if p.name.endswith(suffix) and p.role != "nuisance")
    alone = replace(data, upper=np.where(data.labels[MODE].codes == component, data.upper, np.inf))
    rows = alone.select(alone.failed | (alone.lower > 0))
    return replace(model, distribution=model.distribution.part(component), parameters=own), rows


def possible_modes(model: LifeModel, data: LifeData) -> Array:
    """(row, mode): whether the row's failure may be of the mode."""
    codes = data.labels[MODE].codes[:, None]
    return (codes == np.arange(model.distribution.components)) | (codes < 0)


def pieces(data: LifeData) -> LifeData:
    """Each readout interval as several rows, in each of which the other modes' survival is nearly straight.

    Which mode came first within an interval is an integral with no closed form.
    """
    start = np.where(data.lower > 0, data.lower, data.upper * FIRST_PIECE)
    edges = np.geomspace(start, data.upper, PIECES + 1, axis=1)
    edges[:, 0] = data.lower
    rows = data.select(np.repeat(np.arange(len(start)), PIECES))
    return replace(rows, lower=edges[:, :-1].ravel(), upper=edges[:, 1:].ravel())
