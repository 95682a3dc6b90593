"""Stress that changes over time. Damage adds up: each hour counts by its own acceleration (cumulative exposure)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesrel.arrays import Array, Numbers
from bayesrel.laws.stresses import Condition


@dataclass(frozen=True, eq=False)
class Exposure:
    """A stretch of time, as the shares spent at several conditions. The last axis of each array is the step."""

    shares: Array
    steps: Condition

    def log_t50(self, at_steps: Callable[[Condition], Numbers]) -> Array:
        """The constant ln t50 that does the same damage over this stretch."""
        each = at_steps(self.steps) + np.zeros(self.shares.shape)
        shortest = np.where(self.shares > 0, each, np.inf).min(axis=-1, keepdims=True)
        return shortest[..., 0] - np.log((self.shares * np.exp(np.minimum(shortest - each, 0))).sum(axis=-1))


Service = Condition | Exposure


def levels_of(service: Service) -> Condition:
    return service.steps if isinstance(service, Exposure) else service


def with_levels(service: Service, levels: Condition) -> Service:
    changed = {**levels_of(service), **levels}
    return Exposure(service.shares, changed) if isinstance(service, Exposure) else changed
