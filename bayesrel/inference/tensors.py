"""Tensor types, and the tensor operations that several parts of the model share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

Tensor: TypeAlias = pt.TensorVariable
Tensors: TypeAlias = Mapping[str, Tensor]


@dataclass(frozen=True)
class Given:
    """The model's inputs by name, at a point."""

    point: Tensor
    arrays: Tensors

    def __getitem__(self, name: str) -> Tensor:
        return self.arrays[name]

    def linear(self, name: str) -> Tensor:
        """An expression that ``inputs.Linear`` has written down as an offset and slopes."""
        return self[f"{name}_offset"] + (self[f"{name}_slopes"] * self.point).sum(axis=-1)


def log_normal(values: Tensor, log_sd: Tensor) -> Tensor:
    return (-0.5 * pt.sqr(values * pt.exp(-log_sd)) - log_sd).sum()


def log_add(one: Tensor, other: Tensor) -> Tensor:
    largest = disconnected_grad(pt.maximum(one, other))
    return largest + pt.log(pt.exp(one - largest) + pt.exp(other - largest))


def log_total(parts: Tensor) -> Tensor:
    """ln Σ exp over the last axis."""
    largest = disconnected_grad(parts.max(axis=-1))
    return largest + pt.log(pt.exp(parts - pt.shape_padright(largest)).sum(axis=-1))
