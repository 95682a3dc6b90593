"""Lives as one observed variable: the time that the test records for each unit."""

import itertools
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.catalogue import Distribution
from bayesrel.inference.components import Components
from bayesrel.inference.inputs import LONG_AGO, model_inputs
from bayesrel.inference.lives import tie_priors
from bayesrel.inference.named.parameters import declare, log_t50, point_of, term_data
from bayesrel.inference.tensors import Given, Tensor, Tensors, log_total
from bayesrel.laws.stresses import LOT, MODE, Condition
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.specification.likelihood.recorded_times import Recording, by_unit, recording_of
from bayesrel.specification.likelihood.replicates import replicate
from bayesrel.specification.model import LifeModel
from bayesrel.specification.variants.competing_modes import FIRST_PIECE, PIECES, possible_modes

MOST_UNITS = 100_000  # Beyond this, an entry stands for all the units of a row.


def named_model(life_model: LifeModel, data: LifeData, start: Array) -> pm.Model:
    dim, distribution = "unit" if data.units <= MOST_UNITS else "row", life_model.distribution
    units = life_model.design.labelled(data)
    units = by_unit(units) if dim == "unit" else units
    recording = recording_of(life_model, units)
    cells, names, cell = _cells(life_model, recording)
    with pm.Model(coords={dim: range(len(units.count)), "cell": names}) as model:
        values = declare(life_model, start)
        terms, each = term_data(life_model, cells), life_model.components
        log_t50s = [log_t50(life_model, values, cells, terms, k) + np.zeros(len(names)) for k in each]
        if len(each) > 1:
            model.add_coord("component", [distribution.label(k) for k in each])
            t50 = pm.Deterministic("cell_t50", pt.exp(pt.stack(log_t50s, axis=-1)), dims=("cell", "component"))
        else:
            t50 = pm.Deterministic("cell_t50", pt.exp(log_t50s[0]), dims="cell")[:, None]
        own_term = pm.Data("own_term", np.zeros(len(units.count)), dims=dim)
        modes = np.where(possible_modes(life_model, units), 0.0, LONG_AGO) if distribution.modes else None
        life = _RecordedLife(distribution, recording, modes, units.count)
        shapes = _shapes(life_model, values, units.condition)
        pm.CustomDist(
            "life",
            pt.log(t50)[cell] + own_term[:, None, None],
            pm.Data("stop", recording.stop, dims=dim),
            _weights(life_model, values),
            *shapes,
            logp=life.logp,
            random=life.random,
            signature=",".join(["(stair,part)", "()", "(part)", *["(part)"] * len(shapes)]) + "->()",
            class_name="RecordedLife",
            observed=recording.time,
            dims=dim,
        )
        structure, inputs = model_inputs(life_model, life_model.prepare(data), keep_order=True)
        constants = {name: pt.as_tensor(array) for name, array in inputs.items()}
        tie_priors(structure, Given(point_of(life_model, values), constants))
    return model


def _cells(model: LifeModel, recording: Recording) -> tuple[Condition, list[str], Array]:
    """The distinct conditions, their names, and which of them each unit has on each of its stairs."""
    levels = {name: values.ravel() for name, values in recording.stairs.items() if name != MODE}
    first, cell = distinct_rows(list(levels.values()), recording.ends.size)
    cells = {name: values[first] for name, values in levels.items()}
    columns = [[unit.show(level) for level in cells[name]] for name, unit in model.stress_units.items()]
    if model.design.lots:
        columns.append([f"lot {model.design.lots[code]}" for code in cells[LOT]])
    names = [", ".join(words) for words in zip(*columns, strict=True)] or ["all units"]
    if len(set(names)) < len(first):
        names = [f"{number}: {name}" for number, name in zip(range(len(first)), itertools.cycle(names))]
    return cells, names, cell.reshape(recording.ends.shape)


def _shapes(model: LifeModel, values: Tensors, condition: Condition) -> list[Tensor]:
    """ln(spread) and the further shapes, each with the component as its last axis."""
    where = condition if model.design.spread else None
    each = [[model.log_spread(values, k, where), *model.further_shapes(values, k)] for k in model.components]
    return [pt.stack(shapes, axis=-1).astype("float64") for shapes in itertools.zip_longest(*each, fillvalue=0.0)]


def _weights(model: LifeModel, values: Tensors) -> Tensor:
    if model.distribution.is_mixture:
        return pt.stack([values[name] for name in model.distribution.names("weight")])
    return pt.stack([values["fraction"]]) if model.distribution.defective else pt.zeros(len(model.components))


@dataclass(frozen=True, eq=False)
class _RecordedLife:
    """The distribution of what ``Recording`` describes. With competing modes, the unit's own label is scored too."""

    distribution: Distribution
    recording: Recording
    modes: Array | None  # (unit, mode): ln of whether it may be the cause
    count: Array

    def random(
        self, log_t50: Array, stop: Array, weights: Array, *shapes: Array, rng: np.random.Generator, size: Array | None
    ) -> Array:
        if size is not None:
            log_t50 = np.broadcast_to(log_t50, (*size, *log_t50.shape[-2:]))
        lives = replicate(self.distribution, self.recording, log_t50, weights, shapes, rng)
        unknown = any(np.isnan(values).any() for values in (log_t50, weights, *shapes))  # from a flat prior
        return np.full(lives.shape, np.nan) if unknown else self.recording.recorded(lives, stop)

    def logp(self, time: Tensor, log_t50: Tensor, stop: Tensor, weights: Tensor, *shapes: Tensor) -> Tensor:
        names = np.array([self.distribution.part(k).family.name for k in range(self.distribution.components)])
        families = {str(name): pt.as_tensor(1.0 * (names == name)) for name in np.unique(names)}
        life = Components(self.distribution.combination, families, shapes[0], shapes[1:], weights)
        clock = _Clock(self.recording.ends, log_t50 - pt.expand_dims(pt.atleast_1d(life.median_age), -2))
        inspected, age = self.recording.inspected, clock.age(time)
        entry, links = self.recording.entry, self.recording.links
        failing, power = pt.zeros_like(time), 1.0 if links is None else links
        if not inspected.all():
            failing = life.log_density(age, -age - clock.log_scale_at(time), self.modes)
            failing = failing if links is None else failing + life.log_gain_of_links(links, age)
        if inspected.any():
            failing = pt.switch(inspected, self._found_failed(life, clock, time, stop), failing)
        each = pt.switch(time < stop, failing, pt.switch(time > stop, -np.inf, power * life.log_sf(age)))
        return self.count * (each if entry is None else each - power * life.log_sf(clock.age(pt.as_tensor(entry))))

    def _found_failed(self, life: Components, clock: "_Clock", time: Tensor, stop: Tensor) -> Tensor:
        """Between the readouts on either side of the time. A unit that was not so found gets a harmless interval."""
        readouts, found = self.recording.readouts, self.recording.inspected & (time < stop)
        before = readouts < time[:, None]
        lower = pt.switch(found, pt.switch(before, readouts, 0).max(axis=-1), 0)
        upper = pt.switch(found, pt.minimum(pt.switch(before, np.inf, readouts).min(axis=-1), stop), time + 1)
        entry, links = self.recording.entry, self.recording.links
        lower = lower if entry is None else pt.maximum(lower, entry)

        def between(early: Tensor, late: Tensor) -> Tensor:
            each = life.log_between(early, late, self.modes)
            return each if links is None else each + life.log_gain_of_links(links, early, late)

        if self.modes is None:
            return between(clock.age(lower), clock.age(upper))
        first, share = pt.switch(lower > 0, lower, FIRST_PIECE * upper), np.linspace(0, 1, PIECES + 1)[:, None]
        ages = clock.age(pt.switch(share > 0, first * (upper / first) ** share, lower))
        return log_total(between(ages[:-1], ages[1:]).T)


@dataclass(frozen=True, eq=False)
class _Clock:
    """Damage adds up over a unit's stairs of constant stress. Results have the component as their last axis."""

    ends: Array  # (unit, stair)
    log_scale: Tensor  # (unit, stair, component)

    @property
    def starts(self) -> Array:
        return np.pad(self.ends[:, :-1], [(0, 0), (1, 0)])

    def age(self, time: Tensor) -> Tensor:
        time = pt.shape_padright(time)
        begun = pt.switch(time > 0, time, 1.0)
        if self.ends.shape[1] == 1:
            age = pt.log(begun) - self.log_scale[:, 0]
        else:
            spent = pt.minimum(begun, self.ends) - pt.minimum(begun, self.starts)
            age = pt.log((pt.shape_padright(spent) * pt.exp(-self.log_scale)).sum(axis=-2))
        return pt.switch(time > 0, age, LONG_AGO)

    def log_scale_at(self, time: Tensor) -> Tensor:
        """A time on a boundary belongs to the stair that ends there."""
        if self.ends.shape[1] == 1:
            return self.log_scale[:, 0]
        just_before = pt.shape_padright(time * (1 - 1e-12))
        in_force = (just_before > self.starts) & (just_before <= self.ends)
        return (pt.shape_padright(in_force) * self.log_scale).sum(axis=-2)
