"""The data and the priors as plain arrays: the inputs of a model that is traced once per structure."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.inference.tabulated_priors import Tables
from bayesrel.laws.curves import Curve
from bayesrel.laws.profiles import Exposure
from bayesrel.laws.stresses import CELL, MODE, Condition
from bayesrel.numerics.arrays import Array, Numbers, distinct_rows
from bayesrel.specification.likelihood.log_likelihood import entries_of, kinds_of, times_in
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.stopping_rule import endings, spread_tilt, under_jeffreys
from bayesrel.specification.variants.competing_modes import PIECES, possible_modes
from bayesrel.specification.variants.failure_free_time import is_confined
from bayesrel.specification.variants.mixtures import CONCENTRATION, exchangeable

Inputs = dict[str, Array]

FLAT_SD = 1e9  # A normal this wide is constant to double precision wherever a likelihood lives.
LONG_AGO = -1e5  # stands for ln 0, whose gradient would be NaN
# Rounding makes the inputs, and so the draws, the same whichever units the data came in.
DECIMALS = 9


@dataclass(frozen=True)
class Structure:
    """All that the model's graph depends on."""

    families: tuple[str, ...]
    combination: str = "single"
    profile: bool = False
    spread_by_cell: bool = False
    errors: int = 0
    lots: bool = False
    joint: bool = False
    tabulated: bool = False  # whether any prior is
    jeffreys: int = 0  # the parameters that take Jeffreys' prior
    likelihood: str = "bayesrel.inference.lives"  # the module whose ``observe`` adds it to the model
    bends: tuple[Curve, ...] = ()  # of the laws that have parameters of their own
    further: int = 0  # the shapes after the spread
    absent: tuple[str, ...] = ()  # the kinds of observation that are left out, as there is none of them
    confined: bool = False  # whether a threshold is given as its share of the room that the failures leave
    links: bool = False  # whether units differ in size, and fail by their weakest link
    late_entry: bool = False
    variant: tuple[str, ...] = ()  # what else a likelihood other than that of lives depends on


def structure_of(model: LifeModel) -> Structure:
    return Structure(
        families=tuple(sorted({model.distribution.part(k).family.name for k in model.components})),
        combination=model.distribution.combination,
        profile=bool(model.design.profiles),
        spread_by_cell=bool(model.design.spread),
        errors=len(model.design.errors),
        lots=bool(model.design.lots),
        joint=model.joint is not None,
        tabulated=bool(Tables(model).parameters),
        bends=tuple(law.curve for law in model.laws if law.own),
        links=bool(model.size),
        further=max(len(model.distribution.part(k).family.further) for k in model.components),
    )


class Linear:
    """Finds an expression that is linear in the point, as an offset and slopes, by trying it on each axis."""

    def __init__(self, model: LifeModel) -> None:
        self.size = len(model.free)
        self.probes = model.values(np.vstack([np.zeros(self.size), np.eye(self.size)])[:, None, :])

    def __call__(self, name: str, parts: list[Numbers], cells: int = 0) -> Inputs:
        """The offset has the shape (cell, part) or (part,), and the slopes one more axis."""
        values = np.stack([part + np.zeros((self.size + 1, cells or 1)) for part in parts], axis=-1)
        values = values if cells else values[:, 0]
        return {f"{name}_offset": values[0], f"{name}_slopes": np.moveaxis(values[1:] - values[0], 0, -1)}


def model_inputs(model: LifeModel, data: LifeData, keep_order: bool = False) -> tuple[Structure, Inputs]:
    structure, linear, origin = structure_of(model), Linear(model), model[model.own("t50")].origin
    rows, cells = _row_inputs(model, data, origin)
    structure = replace(structure, late_entry="entry_time" in rows)
    probes, each = linear.probes, model.components
    spreads = [model.log_spread(probes, k, cells if structure.spread_by_cell else None) for k in each]
    inputs = {
        **prior_inputs(model, linear),
        **law_inputs(model, linear, cells),
        **linear("spread", spreads, _count(cells) if structure.spread_by_cell else 0),
        **_further_shape_inputs(model, linear),
        **_combination_inputs(model, linear, keep_order),
        **rows,
    }
    for family in structure.families if len(structure.families) > 1 else ():
        inputs[f"is_{family}"] = np.array([float(model.distribution.part(k).family.name == family) for k in each])
    if weak := [model.free.index(p) for p in under_jeffreys(model, data)]:
        structure = replace(structure, jeffreys=len(weak))
        inputs |= _jeffreys_inputs(model, data, inputs, weak, origin)
        if (links := model.links(cells)) is not None:
            inputs["stop_links"] = links[inputs["stop_cell"]]
    exact = {name for name in inputs if model.has_formula and name.startswith("bend")}  # They are in the user's units.
    return structure, {
        name: np.asarray(one if name in exact else np.round(one, DECIMALS)) for name, one in inputs.items()
    }


def _count(cells: Condition) -> int:
    return len(next(iter(cells.values()), [0]))


def law_inputs(model: LifeModel, linear: Linear, cells: Condition) -> Inputs:
    """What gives each cell's ln t50, less the origin of that parameter."""
    probes, count, each, origin = linear.probes, _count(cells), model.components, model[model.own("t50")].origin
    nominal = {name: levels for name, levels in cells.items() if name != CELL}
    inputs = linear("t50", [model.log_t50(model.unbent(probes), nominal, k) - origin for k in each], count)
    inputs |= _bend_inputs(model, linear, nominal)
    for index, error in enumerate(model.design.errors):
        inputs |= linear(f"gain{index}", [model.gain(probes, cells, index, k) for k in each], count)
        inputs |= linear(
            f"error{index}", [model.chosen(probes, f"{error.stress}_error", cells[CELL])] * len(each), count
        )
    return inputs


def _further_shape_inputs(model: LifeModel, linear: Linear) -> Inputs:
    """The shapes after the spread. A component whose family has fewer than another's gets zeros."""
    by_component = [model.further_shapes(linear.probes, k) for k in model.components]
    inputs: Inputs = {}
    for index, shapes in enumerate(itertools.zip_longest(*by_component, fillvalue=0.0)):
        inputs |= linear(f"shape{index}", list(shapes))
    return inputs


def _bend_inputs(model: LifeModel, linear: Linear, cells: Condition) -> Inputs:
    """The inputs of laws with parameters of their own. The linear part has them unbent, and the graph adds the rest."""
    inputs: Inputs = {}
    for index, bend in enumerate(model.bends(cells)):
        inputs |= {f"bend{index}_level{place}": np.asarray(one) for place, one in enumerate(bend.levels)}
        inputs |= {f"bend{index}_constant{place}": np.asarray(one) for place, one in enumerate(bend.constants)}
        inputs[f"bend{index}_unbent"] = bend.unbent
        for place, stem in enumerate([bend.law.coefficient, *(declared.name for declared in bend.law.own)]):
            each = [linear.probes[model.own(stem, k)] if stem else 1.0 for k in model.components]
            inputs |= linear(f"bend{index}_{place}", each)
    return inputs


def confining(model: LifeModel, structure: Structure, inputs: Inputs) -> tuple[Structure, Inputs]:
    """The model with its threshold kept below the first failure. A sampler could not move along that wall."""
    if not is_confined(model):
        return structure, inputs
    earliest = np.full(len(inputs["t50_offset"]), -LONG_AGO)
    np.minimum.at(earliest, inputs["exact_cell"], inputs["exact_time"])
    np.minimum.at(earliest, inputs["interval_cell"], inputs["interval_end"])
    return replace(structure, confined=True), inputs | {"earliest": earliest}


def summarised(structure: Structure, inputs: Inputs) -> Inputs:
    """The inputs with each cell's timed lognormal failures as two that have their number, mean and variance."""
    is_lognormal = structure.families == ("lognormal",) and structure.combination == "single"
    if not is_lognormal or structure.profile or structure.links:
        return inputs
    cells, cell = np.unique(inputs["exact_cell"], return_inverse=True)
    time, count = inputs["exact_time"], inputs["exact_count"]
    if 2 * len(cells) >= len(time):
        return inputs
    total = np.bincount(cell, count)
    mean = np.bincount(cell, count * time) / total
    sd = np.sqrt(np.bincount(cell, count * (time - mean[cell]) ** 2) / total)
    pairs = {"time": np.r_[mean - sd, mean + sd], "count": np.r_[total, total] / 2, "cell": np.r_[cells, cells]}
    return inputs | {f"exact_{name}": np.round(values, DECIMALS) for name, values in pairs.items()}


def _jeffreys_inputs(model: LifeModel, data: LifeData, inputs: Inputs, weak: list[int], origin: float) -> Inputs:
    """The inputs of Jeffreys' prior: one row for each cell, and then one for each parameter's prior."""
    cell, more = np.zeros(len(data.count), dtype=np.int64), np.zeros(len(weak), dtype=np.int64)
    for kind, (index, _) in kinds_of(model, data).items():
        cell[index] = inputs[f"{kind}_cell"]
    ends = endings(data, cell)
    design = np.vstack([inputs["t50_slopes"][:, 0, weak], np.diag(1 / inputs["prior_sd"][weak])])
    return {
        "stop_tilt": spread_tilt(model, data, design[: len(ends.units)], ends),
        "stop_cell": np.r_[np.arange(len(ends.units)), more],
        "stop_time": np.r_[np.where(ends.at_time, np.log(ends.stop) - origin, 0.0), more],
        "stop_units": np.r_[ends.units * ends.at_time, more],
        "stop_failures": np.r_[ends.failures * ~ends.at_time, more + 1],
        **{f"stop_column{index}": column for index, column in enumerate(design.T)},
    }


def prior_inputs(model: LifeModel, linear: Linear) -> Inputs:
    inputs = {
        "prior_centre": np.array([(p.prior.centre - p.origin) / p.step if p.prior.normal else 0.0 for p in model.free]),
        "prior_sd": np.array([max(p.prior.sd / p.step, 1e-8) if p.prior.normal else FLAT_SD for p in model.free]),
        **Tables(model).inputs,
    }
    if model.design.lots:
        lots = model.with_stem("lot")
        inputs |= linear("lot", [linear.probes[p.name] for p in lots])
        inputs |= linear("lot_sd", [linear.probes["lot_sd"]] * len(lots))
    if model.joint:
        priors = {name: model[name].prior for name in model.joint.names}
        inputs |= linear("joint", [(linear.probes[name] - prior.centre) / prior.sd for name, prior in priors.items()])
        inputs["coupling"] = np.linalg.inv(model.joint.correlation) - np.eye(len(priors))
    return inputs


def _combination_inputs(model: LifeModel, linear: Linear, keep_order: bool) -> Inputs:
    probes, names = linear.probes, model.distribution.names
    if model.distribution.defective:
        return linear("fraction", [probes["fraction"]])
    if not model.distribution.is_mixture:
        return {}
    # Components that the priors treat alike are sorted after sampling; others are held in order by a steep wall.
    wall = (
        0.0 if exchangeable(model) and not keep_order else 50 / min(p.prior.sd or 1.0 for p in model.with_stem("t50"))
    )
    return {
        **linear("weight", [probes[name] for name in names("weight")]),
        **linear(
            "disorder", [wall * (probes[early] - probes[late]) for early, late in itertools.pairwise(names("t50"))]
        ),
        "concentration": np.array(CONCENTRATION * (model["weight[0]"].prior.kind == "dirichlet")),
        "sigma_floor": np.array(model.sigma_floor),
    }


def _row_inputs(model: LifeModel, data: LifeData, origin: float) -> tuple[Inputs, Condition]:
    """The observations, and the table of distinct conditions that their ``cell`` and ``steps`` refer to."""
    inputs: Inputs = {}
    conditions: dict[str, tuple[Condition, tuple[int, ...]]] = {}
    for kind, (index, rows) in (kinds_of(model, data) | entries_of(data)).items():
        with np.errstate(divide="ignore"):
            inputs[f"{kind}_time"] = np.maximum(np.log(rows.lower) - origin, LONG_AGO)
        if kind == "interval":
            inputs["interval_end"] = np.maximum(
                np.log(rows.upper) - origin, inputs["interval_time"] + 2 * 10.0**-DECIMALS
            )
        inputs[f"{kind}_count"] = 1.0 * data.count[np.unique(index)]
        if (links := model.links(rows.condition)) is not None:
            inputs[f"{kind}_links"] = links
        conditions[f"{kind}_cell"] = rows.condition, rows.count.shape
        for column, time in times_in(kind, rows).items():
            if isinstance(history := model.design.history(rows, time), Exposure):
                with np.errstate(divide="ignore"):
                    inputs[f"{kind}_{column}_shares"] = np.maximum(np.log(history.shares), LONG_AGO)
                conditions[f"{kind}_{column}_steps"] = history.steps, history.shares.shape
        if model.distribution.modes and kind in ("exact", "interval"):
            inputs[f"{kind}_modes"] = np.where(possible_modes(model, rows), 0.0, LONG_AGO)
    if model.distribution.modes:
        inputs["pieces"] = np.arange(len(inputs["interval_time"])).reshape(-1, PIECES)
    levels = {
        name: np.concatenate([one[name].ravel() for one, _ in conditions.values()])
        for name in data.condition
        if name != MODE
    }
    sizes = [int(np.prod(shape)) for _, shape in conditions.values()]
    first, cell = distinct_rows(list(levels.values()), sum(sizes))
    for (name, (_, shape)), part in zip(conditions.items(), np.split(cell, np.cumsum(sizes)[:-1]), strict=True):
        inputs[name] = part.reshape(shape)
    return inputs, {name: column[first] for name, column in levels.items()}
