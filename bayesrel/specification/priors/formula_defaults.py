"""Default priors for the parameters that enter a formula otherwise than linearly. Nothing says what they mean.

Each gets a size from its place in the formula, and a centre from a rough least-squares fit. Its default prior is normal
around that centre, and several times as wide as the larger of the two.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesrel.data.lifedata import LifeData
from bayesrel.errors import InputError
from bayesrel.laws.expressions import parsed, typical_sizes
from bayesrel.laws.laws import Law
from bayesrel.laws.stresses import Condition
from bayesrel.laws.terms import offset_at, terms_at
from bayesrel.numerics.arrays import Array, distinct_rows
from bayesrel.specification.model import LifeModel, Values

WIDTH = 3.0  # of the default prior, in sizes
_MOST_CELLS, _TRIES, _ROUNDS = 200, 300, 8
# A value is tried as its size times sinh of a score. Among values that fit alike, those near this score win.
_USUAL_SCORE, _SCORE_SD = 0.5, 1.5
_LARGEST_TERM = 1e100
_LARGEST_OFFSET = 1e9  # of a part with no coefficient. The differences of a larger one are lost in rounding.


def with_rough_fit(model: LifeModel, data: LifeData, tested: Condition) -> LifeModel:
    """``model`` has no parameters yet. ``tested`` has every level on test, under profiles too."""
    if not model.has_formula:
        return model
    everywhere, sizes = _distinct(model.heated(tested), list(model.stress_units)), dict[str, float]()
    for law in model.laws:
        if law.term:
            known = dict(zip(law.term.curve.symbols, law.term.levels(everywhere), strict=True))
            sizes = typical_sizes(parsed(law.term.text), known | dict.fromkeys(law.coefficients, 1.0)) | sizes
    centres = _best_values(model, data, everywhere, sizes)
    return replace(model, laws=tuple(_centred(law, centres, sizes, everywhere) for law in model.laws))


def _distinct(condition: Condition, stresses: Sequence[str]) -> dict[str, Array]:
    """Of many, some and the outermost."""
    columns = [np.ravel(one) for one in np.broadcast_arrays(*(condition[name] for name in stresses))]
    first = distinct_rows(columns, len(columns[0]))[0]
    ends = [pick(column) for column in columns for pick in (np.argmin, np.argmax)]
    rows = np.unique(np.r_[first[:: 1 + len(first) // _MOST_CELLS], ends])
    return {name: column[rows] for name, column in zip(stresses, columns, strict=True)}


def _best_values(
    model: LifeModel, data: LifeData, everywhere: Condition, sizes: Mapping[str, float]
) -> dict[str, float]:
    """By a random search that closes in, which minds no gap in the formula's domain."""
    rng, size = np.random.default_rng(0), np.array(list(sizes.values()))
    rows = data.select(np.arange(0, len(data.count), 1 + len(data.count) // _MOST_CELLS))
    best, least = np.full(len(size), _USUAL_SCORE), np.inf
    for width in [_SCORE_SD, *(5.0 * 0.45 ** np.arange(_ROUNDS))] if sizes else [0.0]:
        scores = np.vstack(
            [
                best,
                best
                + (width if least < np.inf or width == _SCORE_SD else 8.0)
                * rng.normal(size=(_TRIES * len(size), len(size))),
            ]
        )
        values = dict(zip(sizes, (size * np.sinh(scores)).T[..., None], strict=True))
        loss = _deviance(model, rows, everywhere, values) + (((scores - _USUAL_SCORE) / _SCORE_SD) ** 2).sum(axis=1)
        best, least = scores[np.argmin(loss)], loss.min()
    if least == np.inf:
        raise InputError(
            "The formula has no finite value, or one far too large, at some of the tested levels"
            + ", for any values of its parameters that were tried" * bool(sizes)
            + ". Check its logarithms, roots and powers, and the units of its stresses."
        )
    return dict(zip(sizes, (size * np.sinh(best)).tolist(), strict=True))


def _deviance(model: LifeModel, rows: LifeData, everywhere: Condition, tried: Mapping[str, Array]) -> Array:
    """Of a least-squares line through the log times, for each trial. Survivors weigh little."""
    own: Values = {**{one.name: one.centre for law in model.laws for one in law.own}, **tried}
    trials, reference = len(next(iter(tried.values()), [0])), model.heated(model.reference)

    def columns(condition: Condition) -> Array:
        """(trial, row, column): the part with no coefficient, a constant, and each coefficient's term."""
        each = [
            offset_at(model.laws, condition, reference, own),
            1.0,
            *terms_at(model.laws, condition, reference, own).values(),
        ]
        shape = (trials, len(condition[next(iter(model.stress_units))]))
        return np.stack([np.broadcast_to(one, shape) for one in each], axis=-1)

    with np.errstate(all="ignore"):
        has_value = np.array((np.abs(columns(everywhere)) < _LARGEST_TERM).all(axis=(1, 2)))
        found = columns(model.heated(rows.condition))
        has_value &= (np.abs(found) < _LARGEST_TERM).all(axis=(1, 2))
        for term in (law.term for law in model.laws if law.term and not law.coefficient):
            heights = term.curve.at(term.levels(everywhere), [own[one.name] for one in term.own])
            has_value &= (np.abs(heights) < _LARGEST_OFFSET).all(axis=-1)
    weights = np.where(rows.failed, rows.count, 0.01 * np.sqrt(rows.count))
    found = np.where(has_value[:, None, None], found, 0.0)
    rest = (np.log(rows.last_time) - found[..., 0]) * np.sqrt(weights)
    design = found[..., 1:] / (np.abs(found[..., 1:]).max(axis=1, keepdims=True) + 1e-300) * np.sqrt(weights)[:, None]
    square = design.swapaxes(1, 2) @ design + 1e-10 * weights.sum() * np.eye(design.shape[-1])
    fitted = design @ np.linalg.solve(square, design.swapaxes(1, 2) @ rest[..., None])
    variance = ((rest - fitted[..., 0]) ** 2).sum(axis=1) / weights.sum()
    return np.where(has_value, weights.sum() * np.log(variance + 1e-4), np.inf)


def _centred(law: Law, centres: Mapping[str, float], sizes: Mapping[str, float], everywhere: Condition) -> Law:
    """A term with a coefficient is scaled between the two conditions that it sets furthest apart."""
    if not (law.term and law.own):
        return law
    own = tuple(
        replace(one, centre=centres[one.name], sd=WIDTH * max(sizes[one.name], abs(centres[one.name])))
        for one in law.own
    )
    term, levels = replace(law.term, own=own), law.term.levels(everywhere)
    heights = term.curve.at(levels, [one.centre for one in own])
    if law.coefficient and np.ptp(heights) > 1e-9 * np.abs(heights).max():
        ends = [float(level[pick(heights)]) for pick in (np.argmin, np.argmax) for level in levels]
        term = replace(term, scaling=(*ends, float(np.ptp(heights))))
    return replace(law, term=term)


def unscaled_where_stated(model: LifeModel) -> LifeModel:
    """Any prior but the default is one of the coefficient as the formula has it."""

    def unscaled(law: Law) -> Law:
        is_default = all(p.prior.kind == "weak" and not p.prior.table for p in model.with_stem(law.coefficient))
        return law if is_default or not law.term else replace(law, term=replace(law.term, scaling=()))

    return replace(model, laws=tuple(map(unscaled, model.laws)))
