"""A quantity's draws, and the summary that may be quoted from them."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel.errors import Share, fraction
from bayesrel.numerics.arrays import Array
from bayesrel.text.blocks import Block, as_html
from bayesrel.text.numbers import figure, finite, percent, span
from bayesrel.text.plain_characters import for_terminal

SAMPLE = ("chain", "draw")
OverGrid: TypeAlias = Any  # a float; on a grid, a labelled array; None where only a bound exists


def numbered(size: int) -> pd.Index:
    """Labels for chains or draws. For a bare array, xarray would import Pint and Dask to see if it is theirs."""
    return pd.Index(np.arange(size))


def quantile_of(draws: xr.DataArray, probability: float) -> OverGrid:
    """The quantile, as a float or over the grid. It is one of the draws, so infinite draws do no harm."""
    ordered = np.sort(draws.values.reshape(-1, *draws.shape[2:]), axis=0)
    return _over_grid(draws, ordered[min(int(probability * len(ordered)), len(ordered) - 1)])


def mean_of(draws: xr.DataArray) -> OverGrid:
    return _over_grid(draws, draws.values.mean(axis=(0, 1)))


def _over_grid(draws: xr.DataArray, values: Array) -> OverGrid:
    if draws.ndim == 2:
        return float(values)
    return draws.isel(chain=0, draw=0, drop=True).copy(data=values)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The posterior of one quantity: its ``draws``, their ``median``, and an equal-tailed interval.

    On a grid the summaries are labelled arrays. A life that is never reached is infinite. From a test
    with no failure only one limit exists, and the other two summaries are None.
    """

    draws: xr.DataArray
    interval: float = 0.9
    unit: str = ""
    _only: Literal["lower", "upper"] | None = None

    @property
    def median(self) -> OverGrid:
        return None if self._only else quantile_of(self.draws, 0.5)

    @property
    def lower(self) -> OverGrid:
        return None if self._only == "upper" else quantile_of(self.draws, 0.5 - self.interval / 2)

    @property
    def upper(self) -> OverGrid:
        return None if self._only == "lower" else quantile_of(self.draws, 0.5 + self.interval / 2)

    @property
    def _summaries(self) -> dict[str, OverGrid]:
        return {"median": self.median, "lower": self.lower, "upper": self.upper}

    def to_dict(self) -> dict[str, Any]:
        plain = np.vectorize(finite, otypes=[object])
        return {name: plain(np.asarray(end, dtype=object)).tolist() for name, end in self._summaries.items()}

    def to_frame(self) -> pd.DataFrame:
        """One row, or one to each point of the grid. A summary that does not exist is NaN."""
        if self.draws.ndim == 2:
            return pd.DataFrame([self._summaries], dtype=float).assign(unit=self.unit)
        found = xr.Dataset({name: np.nan if end is None else end for name, end in self._summaries.items()})
        return found.to_dataframe(self.draws.dims[2:]).reset_index().assign(unit=self.unit)

    def _grid_table(self) -> pd.DataFrame:
        return xr.Dataset({name: end for name, end in self._summaries.items() if end is not None}).to_dataframe()

    def _repr_html_(self) -> str:
        if self.draws.ndim > 2:
            return self._grid_table().to_html(float_format=figure)
        return as_html([Block("", notes=[repr(self)])])

    def __repr__(self) -> str:
        if self.draws.ndim > 2:
            return for_terminal(self._grid_table().to_string(float_format=figure))
        mass = 0.5 + self.interval / 2 if self._only else self.interval
        kind = "confidence bound" if self._only else "credible interval"
        figures = f"{span(self.median, self.lower, self.upper)} {self.unit}".strip()
        return for_terminal(f"{figures} ({percent(mass)} {kind})")


@dataclass(frozen=True, eq=False, repr=False)
class FractionFailed(Estimate):
    """The posterior of a fraction failed, which answers two different questions."""

    @property
    def predictive(self) -> OverGrid:
        """The fraction that will fail, all uncertainty averaged in."""
        return None if self._only else mean_of(self.draws)

    def bound(self, confidence: Share = 0.9) -> OverGrid:
        """The fraction that, with this confidence, is not exceeded."""
        return quantile_of(self.draws, fraction("confidence", confidence))
