"""Whether life depends on a column that the model does not use."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data.columns.headers import GROUPS
from bayesrel.data.columns.unused_columns import UnusedColumn, unused_columns
from bayesrel.data.lifedata import LifeData, is_about, unexplained
from bayesrel.data.observations import with_times
from bayesrel.laws.stresses import LOT, PROFILE, snake
from bayesrel.messages.caveat import Caveat
from bayesrel.messages.parts import Setting, Text
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.specification.checks.censored_regression import basis_of, best_log_likelihood, small_sample_p
from bayesrel.specification.experiment import MOST_LOTS
from bayesrel.specification.model import LifeModel
from bayesrel.text.words import counted

FALSE_ALARM = 0.01  # for a table, however many idle columns it has
MOST_COLUMNS = 200  # that are tried
MOST_LEVELS = 100  # of a label that get a life of their own: the commonest
FEW_LEVELS = 30  # Whole numbers with no more may be labels, such as those of wafers.


@dataclass(frozen=True, eq=False)
class _Effect:
    """One way in which life might depend on a column: along its numbers, or from label to label."""

    column: UnusedColumn
    terms: list[Array]
    numeric: bool


def unexplained_columns(
    model: LifeModel, data: LifeData, point: Array | None = None, cure: Text | None = None
) -> Iterator[Caveat]:
    """A warning for each unused column that looks like a stress, or on which life depends.

    Under a profile, the times are first carried to one stress with the coefficients of ``point``.
    ``cure`` is for a model that takes no further law or lot.
    """
    columns = _columns_to_try(model, data)
    found = _effects_on_life(model, columns, point)
    for column in columns:
        if column.is_load and _varies_within_cells(column):
            yield unexplained(column.text, "it looks like a stress, and varies", cure or _law_for(column))
        elif own := {effect: p for effect, p in found.items() if effect.column is column}:
            yield _life_depends_on(column, own, cure)


def _columns_to_try(model: LifeModel, data: LifeData) -> list[UnusedColumn]:
    """The unused columns that could matter, and have no warning yet."""
    return [
        column
        for column in unused_columns(model.design.labelled(data))[:MOST_COLUMNS]
        if not column.is_idle and not any(is_about(caveat, column.text) for caveat in data.warnings)
    ]


def _effects_on_life(model: LifeModel, columns: list[UnusedColumn], point: Array | None) -> dict[_Effect, float]:
    if not (columns and columns[0].data.failures):
        return {}
    rows, effects = columns[0].data, [effect for column in columns for effect in _effects(column)]
    return _significant(_at_one_stress(model, rows, point), _explained(model, rows), effects)


def _life_depends_on(column: UnusedColumn, p_values: dict[_Effect, float], cure: Text | None) -> Caveat:
    is_stress = any(effect.numeric for effect in p_values) and not GROUPS.search(column.header.name)
    sign = f"life depends on it beyond what the model explains (p = {max(min(p_values.values()), 1e-99):.1g})"
    return unexplained(column.text, sign, cure or (_law_for(column) if is_stress else _groups_of(column)))


def _law_for(column: UnusedColumn) -> Text:
    assert column.numbers is not None
    if np.isnan(column.numbers).any() or not column.is_plain:
        return "To use it, put a bare number in each of its cells and the unit in its header, and give it a law."
    if column.header.unit and column.header.unit.kind == "area":
        law = Setting("law", f"area:{column.header.name}")
        return "If a larger unit has more places to fail, add the weakest link (" + law + ")."
    form = "power" if column.numbers.min() > 0 else "exponential"
    return "If it is a stress or a size, add a law for it (" + Setting("law", f"{form}:{column.header.name}") + ")."


def _groups_of(column: UnusedColumn) -> Text:
    levels = column.levels.max() + 1
    cure = f"Fit its {counted(levels, 'group')} apart (" + Setting("by", column.text) + ")"
    if levels > MOST_LOTS or (column.cells == "").any():
        return cure + "."
    factor = "give each its own life (" + Setting("law", f"factor:{snake(column.text)}") + ")"
    return cure + ", " + factor + " or, if they are lots of one product, give " + Setting("lot", column.text) + "."


def _varies_within_cells(column: UnusedColumn) -> bool:
    assert column.numbers is not None
    first, cell = column.data.cell_rows
    return bool((np.abs(column.numbers - column.numbers[first][cell]) > 0.05 * np.abs(column.numbers)).any())


def _effects(column: UnusedColumn) -> Iterator[_Effect]:
    numbers, levels, cell = column.numbers, column.levels, column.data.cell_rows[1]
    may_label = numbers is None or (levels.max() < FEW_LEVELS and 2 * (levels.max() + 1) <= column.data.units)
    # Another name for the cells adds nothing to their stresses, and the test of the law is the one for them.
    names_cells = levels.max() == cell.max() == len(distinct_rows([cell, levels], len(cell))[0]) - 1
    if numbers is not None and not (names_cells and np.nanmax(numbers) - np.nanmin(numbers) == levels.max()):
        values = np.log(numbers) if np.nanmin(numbers) > 0 else numbers
        yield _Effect(column, [np.nan_to_num(values, nan=np.nanmedian(values))], numeric=True)
        may_label &= levels.max() > 1
    if may_label and not names_cells:
        # A label that one unit has would only ask whether that unit is an outlier.
        units = np.bincount(levels, column.data.count)
        common = [level for level in np.argsort(-units, kind="stable")[:MOST_LEVELS] if units[level] > 1]
        if common:
            yield _Effect(column, [1.0 * (levels == level) for level in common], numeric=False)


def _explained(model: LifeModel, data: LifeData) -> list[Array]:
    """What the model accounts for, with every coefficient free. A stress with no law has a warning of its own."""
    terms = [np.ones(len(data.count))]
    if not model.design.profiles:
        terms += model.terms(data.condition).values()
        terms += [np.log(data.condition[model.size])] if model.size else []
        terms += [stress.levels for name, stress in data.stresses.items() if name not in model.stress_units]
    for label in (data.labels[name] for name in (LOT, PROFILE) if name in data.labels):
        terms += [1.0 * (label.codes == code) for code in np.unique(label.codes)]
    return terms


def _at_one_stress(model: LifeModel, data: LifeData, point: Array | None) -> LifeData:
    if not model.design.profiles or point is None:
        return data

    values = model.values(point)

    def carried(times: Array) -> Array:
        return times * np.exp(values[model.own("t50")] - model.log_t50(values, model.design.history(data, times)))

    return with_times(data, carried)


def _significant(data: LifeData, explained: list[Array], effects: list[_Effect]) -> dict[_Effect, float]:
    """The effects beyond chance, with their p-values. One that is large can hide another, so there are two rounds."""
    found: dict[_Effect, float] = {}
    for _ in range(2):
        null = basis_of([*explained, *(term for effect in found for term in effect.terms)])
        tried = [effect for effect in effects if effect not in found]
        by_unit = _p_values(data, null, tried)
        beyond = {effect: p for effect, p in by_unit.items() if p < FALSE_ALARM / len(effects)}
        # A label on a row of fifty survivors is one observation of that label, unless it is plainly the units'.
        doubtful = [effect for effect in beyond if data.count.max() > 1 and not _is_of_units(effect.column)]
        by_row = _p_values(replace(data, count=np.ones_like(data.count)), null, doubtful)
        found |= {effect: p for effect, p in beyond.items() if by_row.get(effect, 0) < FALSE_ALARM / len(effects)}
        if not found:
            break
    return found


def _is_of_units(column: UnusedColumn) -> bool:
    """Whether it labels groups of units, or splits rows that are otherwise alike."""
    data, size = column.data, len(column.levels)
    first, tie = distinct_rows([data.cell_rows[1], data.lower, data.upper], size)
    split = np.bincount(tie, column.levels != column.levels[first][tie]) > 0
    return column.labels_groups or bool((split[tie] & (data.count > 1)).any())


def _p_values(data: LifeData, null: Array, effects: list[_Effect]) -> dict[_Effect, float]:
    """Each effect's p-value, from its likelihood ratio taken as the F test of a complete normal sample."""
    found, without = {}, best_log_likelihood(data, null) if effects else 0.0
    for effect in effects:
        basis = basis_of([*null.T, *effect.terms])
        added = basis.shape[1] - null.shape[1]
        # Where cells or labels have no failure, their survivors still bear on the comparison.
        size = data.failures + min(data.survivors, basis.shape[1])
        if added > 0 and (left := size - basis.shape[1]) > 0:
            ratio = max(2 * (best_log_likelihood(data, basis) - without), 0.0)
            found[effect] = small_sample_p(ratio, added, left, size)
    return found
