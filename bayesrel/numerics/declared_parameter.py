"""A parameter that a law or a distribution brings with it, and the scales on which parameters are sampled."""

from dataclasses import dataclass
from types import ModuleType
from typing import Literal

import numpy as np

from bayesrel.numerics.arrays import Numbers

WorkingScale = Literal["linear", "log", "logit", "within two"]  # The last is the logit of a number from −2 to 2.


@dataclass(frozen=True)
class Declared:
    """A law's or a family's own parameter. Its default prior is normal on its working scale, and is never made flat."""

    name: str
    scale: WorkingScale
    centre: float
    sd: float

    def natural(self, working: Numbers, xp: ModuleType = np) -> Numbers:
        """The value as users know it. ``xp`` is NumPy or pytensor.tensor."""
        if self.scale == "linear":
            return working
        if self.scale == "log":
            return xp.exp(working)
        share = 1 / (1 + xp.exp(-working))
        return share if self.scale == "logit" else 4 * share - 2
