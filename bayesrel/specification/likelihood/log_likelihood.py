"""The likelihood in NumPy. Its counterpart in PyTensor is in ``inference``."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.special import logsumexp

from bayesrel.data.lifedata import LifeData
from bayesrel.distributions.life import Single, log_between
from bayesrel.distributions.modes import by_mode
from bayesrel.distributions.weakest_link import log_gain_of_links
from bayesrel.laws.profiles import Exposure, Service
from bayesrel.numerics.arrays import Array, log_difference
from bayesrel.specification.model import LifeModel, Values
from bayesrel.specification.variants.competing_modes import PIECES, pieces, possible_modes

CHUNK = 2_000_000  # points × rows held in memory at once
_ALIVE = ("survivor", "entry")
Offsets = Mapping[str, Array]  # SHIFT or WIDEN → (..., row)


@runtime_checkable
class Measured(Protocol):
    """Rows whose units were measured as they aged. They bring their own likelihood, and their lives are guesses."""

    guesses: dict[str, float]  # working values, from which a search sets out

    def log_likelihoods(self, model: LifeModel, values: Values, offsets: Offsets) -> Array: ...


def kinds_of(model: LifeModel, data: LifeData) -> dict[str, tuple[Array, LifeData]]:
    """For each kind of observation: which rows are of it, and those rows as the likelihood takes them."""
    masks = {"exact": data.exact, "survivor": ~data.failed, "interval": data.failed & ~data.exact}
    kinds = {kind: (np.flatnonzero(mask), data.select(mask)) for kind, mask in masks.items()}
    if model.distribution.modes:
        kinds["interval"] = np.repeat(kinds["interval"][0], PIECES), pieces(kinds["interval"][1])
    return kinds


def entries_of(data: LifeData) -> dict[str, tuple[Array, LifeData]]:
    """One more kind, if any rows came under watch late: those rows, as survivors of their age at entry."""
    if not data.entered.any():
        return {}
    index = np.flatnonzero(data.entered > 0)
    late = data.select(index)
    return {"entry": (index, replace(late, lower=late.entered, upper=np.full(len(index), np.inf)))}


def times_in(kind: str, rows: LifeData) -> dict[str, Array]:
    """The times at which the likelihood needs these rows' distribution."""
    return {"time": rows.lower, "end": rows.upper} if kind == "interval" else {"time": rows.lower}


class Likelihood:
    """The log-likelihood at points of the shape (..., free parameter). Densities are per unit of the data's time."""

    def __init__(self, model: LifeModel, data: LifeData, tilt: Array | None = None) -> None:
        self.model, self.data, self._tilt = model, data, np.zeros(len(model.free)) if tilt is None else tilt
        self._measured = data if isinstance(data, Measured) else None
        self._kinds = {kind: found for kind, found in kinds_of(model, data).items() if found[0].size}
        self._order = np.argsort(np.concatenate([np.unique(index) for index, _ in self._kinds.values()]))
        self._rows = self._kinds | entries_of(data)
        self._histories = {
            kind: [model.design.history(rows, time) for time in times_in(kind, rows).values()]
            for kind, (_, rows) in self._rows.items()
        }

    def __call__(self, point: Array) -> Array:
        """The total over all units, with the log density of any lots' shifts and stress errors."""
        flat = point.reshape(int(np.prod(point.shape[:-1])), point.shape[-1])
        size = max(1, CHUNK // len(self.data.count))
        with np.errstate(over="ignore"):
            totals = [self.pointwise(flat[at : at + size]) @ self.data.count for at in range(0, len(flat), size)]
        return np.concatenate(totals).reshape(point.shape[:-1]) + self.latent(point) + point @ self._tilt

    def latent(self, point: Array) -> Array | float:
        """The log density of the lots' shifts and the stress errors."""
        nuisance = [p for p in self.model.free if p.role == "nuisance"]
        values = self.model.values(point) if nuisance else {}
        return -0.5 * sum((values[p.name] / (p.prior.sd or np.exp(values["lot_sd"]))) ** 2 for p in nuisance)

    def pointwise(self, point: Array, offsets: Offsets | None = None) -> Array:
        """The log-likelihood of one unit of each row."""
        values = self.model.values(point[..., None, :])
        with np.errstate(all="ignore"):
            if self._measured:
                return self._measured.log_likelihoods(self.model, values, offsets or {})
            parts = [self._of_kind(values, kind, offsets or {}) for kind in self._kinds]
            found = np.concatenate(parts, axis=-1)[..., self._order]
            if "entry" in self._rows:  # These units are known to have lived so long.
                found[..., self._rows["entry"][0]] -= self._of_kind(values, "entry", offsets or {})
        return found

    def joint(self, point: Array) -> Array:
        """For a mixture, ln(weight × likelihood) with the shape (..., component, row). It ignores size and entry."""
        values = self.model.values(point[..., None, :])
        with np.errstate(all="ignore"):
            parts = [np.stack(self._weighted(values, self._own(values, kind, {})[0]), axis=-2) for kind in self._kinds]
        return np.concatenate(parts, axis=-1)[..., self._order]

    def _weighted(self, values: Values, own: list[Array]) -> list[Array]:
        return [weight + part for weight, part in zip(self.model.log_weights(values), own, strict=True)]

    def _parts(self, values: Values, kind: str, offsets: Offsets) -> list[list[Single]]:
        """The components, at each of the times that this kind of row has."""
        extra = {name: offset[..., self._rows[kind][0]] for name, offset in offsets.items()}
        return [self.model.parts(values, _with(history, extra)) for history in self._histories[kind]]

    def _of_kind(self, values: Values, kind: str, offsets: Offsets) -> Array:
        each, rows = self._combined(values, kind, offsets), self._rows[kind][1]
        if (links := self.model.links(rows.condition)) is not None and kind in _ALIVE:
            each = links * each
        elif links is not None:
            ends = zip(self._parts(values, kind, offsets), times_in(kind, rows).values(), strict=True)
            alive = [self.model.whole(values, parts).log_sf(np.log(time)) for parts, time in ends]
            each = each + log_gain_of_links(links, alive[0], alive[-1])
        in_pieces = kind == "interval" and self.model.distribution.modes
        return logsumexp(each.reshape(*each.shape[:-1], -1, PIECES), axis=-1) if in_pieces else each

    def _own(self, values: Values, kind: str, offsets: Offsets) -> tuple[list[Array], list[Array]]:
        """Each component's log-likelihood alone; and, for competing modes, its log survival at the failure."""
        rows, (parts, *later) = self._rows[kind][1], self._parts(values, kind, offsets)
        lower, competing = np.log(rows.lower), bool(self.model.distribution.modes)
        if kind in _ALIVE:
            return [part.log_sf(lower) for part in parts], []
        if kind == "exact":
            own = [part.log_density(lower) - lower for part in parts]
            return own, [part.log_sf(lower) for part in parts if competing]
        # Under a profile, each end of an interval has its own history, and so its own effective t50.
        ends: list[tuple[Single, Array]] = [
            (a, np.log(rows.upper) + a.log_t50 - b.log_t50) for a, b in zip(parts, later[0], strict=True)
        ]
        own = [log_between(part, lower, upper) for part, upper in ends]
        alive = [np.logaddexp(part.log_sf(lower), part.log_sf(upper)) - np.log(2) for part, upper in ends if competing]
        return own, alive

    def _combined(self, values: Values, kind: str, offsets: Offsets) -> Array:
        own, alive = self._own(values, kind, offsets)
        match self.model.distribution.combination, kind:
            case "mixture", _:
                return reduce(np.logaddexp, self._weighted(values, own))
            case "defective", _:
                defective = -np.logaddexp(0, -values["fraction"])
                return np.logaddexp(defective + own[0], log_difference(0.0, defective) if kind in _ALIVE else -np.inf)
            case "competing", "survivor" | "entry":
                return np.asarray(sum(own))
            case "competing", _:
                possible = possible_modes(self.model, self._kinds[kind][1]).T
                return reduce(
                    np.logaddexp,
                    (np.where(may, part, -np.inf) for may, part in zip(possible, by_mode(own, alive), strict=True)),
                )
        return own[0]


def _with(history: Service, offsets: Offsets) -> Service:
    if not isinstance(history, Exposure):
        return {**history, **offsets}
    stepwise = {name: offset[..., None] for name, offset in offsets.items()}
    return Exposure(history.shares, {**history.steps, **stepwise}, {**(history.now or {}), **offsets})
