"""What a failure-free time makes of another family's counterpart."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pytensor.tensor as pt

from bayesrel.inference.tensors import Tensor

_BEFORE = -1e4  # stands for the family's own age at any time before the threshold


@dataclass(frozen=True)
class WithThreshold:
    """``share`` is the logit of the threshold over t50."""

    base: ModuleType

    def log_density(self, age: Tensor, log_spread: Tensor, share: Tensor) -> Tensor:
        begun, left = _left(age, share)
        return pt.switch(begun, self.base.log_density(_own_age(age, share), log_spread) - left, -np.inf)

    def log_sf(self, age: Tensor, log_spread: Tensor, share: Tensor) -> Tensor:
        return self.base.log_sf(_own_age(age, share), log_spread)

    def log_between(self, lower: Tensor, upper: Tensor, log_spread: Tensor, share: Tensor) -> Tensor:
        begun = _left(upper, share)[0]
        end = pt.switch(begun, _own_age(upper, share), 0.0)
        return pt.switch(begun, self.base.log_between(_own_age(lower, share), end, log_spread), -np.inf)

    def median_age(self, log_spread: Tensor, share: Tensor) -> Tensor:
        return 0.0


def _left(age: Tensor, share: Tensor) -> tuple[Tensor, Tensor]:
    """Whether a time is past the threshold, and if so ln of its part beyond that."""
    gap = age + pt.softplus(pt.neg(share))
    return gap > 0, pt.log(-pt.expm1(-pt.switch(gap > 0, gap, 1.0)))


def _own_age(age: Tensor, share: Tensor) -> Tensor:
    begun, left = _left(age, share)
    return pt.switch(begun, age + left + pt.softplus(share), _BEFORE)
