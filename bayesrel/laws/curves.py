"""The terms of ln t50 that have parameters of their own, or that a user wrote, for both NumPy and PyTensor.

A curve holds no number that comes from the data. So it is part of a model's structure, and of the compile cache's key.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from bayesrel.laws.expressions import names_in, parsed, value_of
from bayesrel.laws.forms import FORMS
from bayesrel.laws.stresses import Condition
from bayesrel.numerics.arrays import Numbers
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.units.quantities import Unit


@dataclass(frozen=True)
class FormCurve:
    """That of one of ``FORMS``. It takes one ratio, and as its one constant that ratio at the reference."""

    form: str
    levels = constants = 1

    @property
    def parameters(self) -> int:
        return len(FORMS[self.form].own)

    def __call__(
        self, levels: Sequence[Numbers], constants: Sequence[Numbers], own: Sequence[Numbers], xp: ModuleType = np
    ) -> Numbers:
        return FORMS[self.form].bent_term(levels[0], constants[0], own, xp)


@dataclass(frozen=True)
class FormulaCurve:
    """That of a formula, with any coefficient at one. Its constants begin with the levels at the reference.

    A *scaled* one has two more conditions, and then a rise. It is stretched to have that rise from the first to the
    second, whatever its own parameters. Without that, a and m of a × x^m would lie on a thin bent ridge, and the
    default prior of a would pull on m in a way that depends on the unit of x.
    """

    text: str
    symbols: tuple[str, ...]  # its name for each stress
    own: tuple[str, ...]
    is_scaled: bool = False

    @property
    def levels(self) -> int:
        return len(self.symbols)

    @property
    def constants(self) -> int:
        return 3 * self.levels + 1 if self.is_scaled else self.levels

    @property
    def parameters(self) -> int:
        return len(self.own)

    def at(self, levels: Sequence[Numbers], own: Sequence[Numbers], xp: ModuleType = np) -> Numbers:
        tree = parsed(self.text)
        given = dict(zip((*self.symbols, *self.own), (*levels, *own), strict=True))
        return value_of(tree, dict.fromkeys(names_in(tree), np.float64(1)) | given, xp)

    def stretch(self, constants: Sequence[Numbers], own: Sequence[Numbers], xp: ModuleType = np) -> Numbers:
        if not self.is_scaled:
            return np.float64(1)
        start, end = (self.at(constants[k * self.levels : (k + 1) * self.levels], own, xp) for k in (1, 2))
        with np.errstate(all="ignore"):
            return constants[-1] / (end - start)

    def __call__(
        self, levels: Sequence[Numbers], constants: Sequence[Numbers], own: Sequence[Numbers], xp: ModuleType = np
    ) -> Numbers:
        with np.errstate(all="ignore"):
            change = self.at(levels, own, xp) - self.at(constants[: self.levels], own, xp)
            return change * self.stretch(constants, own, xp) if self.is_scaled else change


Curve = FormCurve | FormulaCurve


@dataclass(frozen=True)
class Variable:
    """One stress of a formula."""

    symbol: str
    stress: str
    unit: Unit
    scale: str  # the name of that of its axis

    @property
    def takes_kelvin(self) -> bool:
        return self.scale == "RECIPROCAL_KT"

    def as_taken(self, level: Numbers) -> Numbers:
        """From the base unit."""
        return np.asarray(level if self.takes_kelvin else self.unit.from_base(level), dtype=float)


@dataclass(frozen=True)
class Term:
    """A part of a formula that is none of the built-in forms: that of one coefficient, or one with none."""

    text: str
    variables: tuple[Variable, ...]
    own: tuple[Declared, ...] = ()  # the parameters that do not enter linearly
    scaling: tuple[float, ...] = ()  # the last constants of a scaled curve

    @property
    def curve(self) -> FormulaCurve:
        symbols, own = tuple(one.symbol for one in self.variables), tuple(one.name for one in self.own)
        return FormulaCurve(self.text, symbols, own, bool(self.scaling))

    def levels(self, condition: Condition) -> list[Numbers]:
        return [one.as_taken(condition[one.stress]) for one in self.variables]
