"""A law: one of the forms, on the stresses that a user named."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bayesrel.errors import InputError, suggestion
from bayesrel.formats.stored_json import ADDED
from bayesrel.laws.axes import SCALES, Axis
from bayesrel.laws.curves import Curve, FormCurve, Term
from bayesrel.laws.expressions import parsed
from bayesrel.laws.forms import FORMS
from bayesrel.laws.stresses import Condition, is_difference, snake, tidy, usual_name
from bayesrel.numerics.arrays import Numbers
from bayesrel.numerics.declared_parameter import Declared
from bayesrel.units.quantities import NUMBER, Unit

FORMULA = "formula"
RESERVED = ("chain", "draw", "default")  # the axes of the draws, and the key for all other priors
_EXAMPLES = ("voltage", "temperature", "humidity")


class StressOffError(InputError):
    """A stress that a law needs is zero, so that there is no damage at all."""


@dataclass(frozen=True)
class Law:
    """A form on a ``stress``, which is shown in ``unit``. A term of several stresses has the rest in ``others``."""

    form: str
    stress: str
    coefficient: str
    unit: Unit = NUMBER
    others: tuple[str, ...] = field(default=(), metadata=ADDED)
    within: tuple[float, float] | None = field(default=None, metadata=ADDED)  # where its limit can lie, in base units
    # For Blech's limit, which is on the stress times a length: the unit of that length, which ``others`` names.
    length_unit: Unit | None = field(default=None, metadata=ADDED)
    # The formula of which it is a part. Until the data show which names are stresses, one law stands for all of that.
    written: str = field(default="", metadata=ADDED)
    term: Term | None = field(default=None, metadata=ADDED)
    own_name: str = field(default="", metadata=ADDED)  # that formula's name for the form's own parameter

    @property
    def by_stress(self) -> list["Law"]:
        """It, once for each stress to which it gives a unit, with that stress first."""
        if not self.term:
            return [self] if self.stress else []
        return [
            replace(
                self,
                stress=one.stress,
                unit=one.unit,
                others=tuple(name for name in self.stresses if name != one.stress),
            )
            for one in self.term.variables
        ]

    @property
    def stresses(self) -> tuple[str, ...]:
        return self.stress, *self.others

    @property
    def name(self) -> str:
        """The law as a user writes it, such as "power:voltage"."""
        if self.form == FORMULA:
            return f"{FORMULA}: {self.term.text if self.term else self.written}"
        return f"{self.form}:{'*'.join(self.stresses)}"

    @property
    def formula(self) -> str:
        formula = FORMS[self.form].formula.replace("limit", self.own_name or "limit")
        if self.form == FORMULA:
            return formula.format(x=self.name.partition(" ")[2].replace(" ** ", "^").replace("*", "×"))
        if self.length_unit:
            return formula.replace("limit", f"limit / {self.others[0]}").format(c=self.coefficient, x=self.stress)
        return formula.format(c=self.coefficient, x=" × ".join(self.stresses))

    @property
    def helps(self) -> bool:
        return FORMS[self.form].helps

    @property
    def is_factor(self) -> bool:
        return FORMS[self.form].labelled

    @property
    def is_weakest_link(self) -> bool:
        return FORMS[self.form].weakest_link

    @property
    def is_threshold(self) -> bool:
        return FORMS[self.form].harmless == "below"

    @property
    def can_turn(self) -> bool:
        """Whether life may fall with its stress at some levels, and rise at others."""
        return bool(FORMS[self.form].combine) or FORMS[self.form].harmless == "above"

    @property
    def limit_unit(self) -> Unit:
        if self.length_unit is None:
            return self.unit
        if self.unit.kind == "current density":
            return Unit("A/cm", "current per length", 100.0)
        symbol = f"{self.unit.symbol} {self.length_unit.symbol}"
        return Unit(symbol, "stress times length", self.unit.factor * self.length_unit.factor)

    def load(self, condition: Condition) -> Numbers:
        """The quantity that the law's limit applies to: its stress, or that times a length."""
        return condition[self.stress] * (condition[self.others[0]] if self.length_unit else 1.0)

    @property
    def axis(self) -> Axis | None:
        variables = self.term.variables if self.term else ()
        scale = next((SCALES[one.scale] for one in variables if one.stress == self.stress), FORMS[self.form].scale)
        return Axis(self.stress, self.unit, scale) if scale else None

    @property
    def coefficients(self) -> list[str]:
        if self.is_factor:
            return [f"{self.coefficient}_{tidy(label)}" for label in self.unit.labels[1:]]
        return [] if self.is_weakest_link or not self.coefficient else [self.coefficient]

    @property
    def own(self) -> tuple[Declared, ...]:
        """Its parameters besides the coefficients. They take the ending that its coefficient has."""
        form = FORMS[self.form]
        if self.term or self.own_name:
            return self.term.own if self.term else (replace(form.own[0], name=self.own_name),)
        ending = self.coefficient.removeprefix(form.coefficient)
        return tuple(replace(declared, name=declared.name + ending) for declared in form.own)

    @property
    def is_plain(self) -> bool:
        """Whether one coefficient gives its acceleration between any two levels, whatever the reference."""
        return self.axis is not None and not (self.own or self.term)

    @property
    def curve(self) -> Curve:
        """Of one that has a term, or parameters of its own."""
        return self.term.curve if self.term else FormCurve(self.form)

    def check(self, level: Numbers) -> None:
        if self.is_weakest_link and np.min(level) <= 0:
            raise InputError(f"The {self.stress} must be above zero, not {self.unit.show(np.min(level))}. Correct it.")
        if self.axis and self.axis.scale.positive and np.min(level) <= 0:
            raise (StressOffError if np.min(level) == 0 else InputError)(
                f"The {self.form} law needs {self.stress} above zero, not {self.unit.show(np.min(level))}. "
                "Give its magnitude" + f", or use exponential:{self.stress}" * (not self.written) + "."
            )

    def on(self, stress: str, unit: Unit) -> "Law":
        """This law on a stress whose name and unit are now known."""
        absolute = unit.kind == "temperature" and not is_difference(stress)
        if FORMS[self.form].stress == "temperature" and not absolute:
            raise InputError(
                f"The {self.form.capitalize()} law needs a temperature in C, K or F, and {stress} is not one. "
                f"Use power:{stress} or exponential:{stress}."
            )
        if self.axis and self.axis.is_logarithmic and absolute and usual_name(stress) != "temperature":
            raise InputError(
                f"Is {stress} a temperature or a swing of temperature? A power law gives very different lives "
                'for the two. Name it "temperature" or "temperature_swing".'
            )
        if self.is_weakest_link and unit.kind not in ("area", "length", "number", "volume"):
            raise InputError(f"The weakest link needs an area, a length or a volume, and {stress} is in {unit.symbol}.")
        if self.unit != NUMBER and self.unit.kind != unit.kind:
            raise InputError(f"The model has {stress} in {self.unit.symbol}, a unit of another kind. Correct one.")
        return replace(self, stress=stress, unit=unit if self.unit == NUMBER else self.unit)


def parse_laws(texts: Sequence[str] | str, beside: Sequence[Law] = ()) -> tuple[Law, ...]:
    """Laws from ``FORM[:STRESS[:COEFFICIENT]]``, or from ``formula: TERM``.

    Coefficients that would share a name get their stress in it. The laws ``beside`` them keep their names.

    >>> [law.coefficient for law in parse_laws(["arrhenius", "power:voltage", "power:humidity"])]
    ['Ea', 'n_voltage', 'n_humidity']
    """
    laws = [_parse_law(str(text)) for text in ([texts] if isinstance(texts, str) else texts)]
    usual = Counter(FORMS[law.form].coefficient for law in laws if not law.coefficient)
    usual.update(law.coefficient for law in beside)
    for index, law in enumerate(laws):
        name = FORMS[law.form].coefficient
        if name and usual[name] > 1:
            name = "_".join([name, *(usual_name(stress) or snake(stress) for stress in law.stresses)])
        laws[index] = replace(law, coefficient=law.coefficient or name)
    for name, times in Counter(law.coefficient for law in (*beside, *laws)).items():
        if name and times > 1:
            raise InputError(f"Two laws have the coefficient {name}. Give each law once.")
    return tuple(laws)


def _parse_law(text: str) -> Law:
    name, stress, coefficient = [part.strip() for part in [*text.split(":", 2), "", ""][:3]]
    name = name.lower()
    if name not in FORMS:
        cure = f'Put "{FORMULA}: " before a formula.' if re.search(r"[(/]", name) else suggestion(name, FORMS)
        raise InputError(f'There is no law "{name}". {cure}')
    if name == FORMULA:
        parsed(written := " ".join(text.partition(":")[2].split()))
        return Law(FORMULA, "", "", written=written)
    form = FORMS[name]
    stress = stress or form.stress
    first, *others = [part.strip() for part in stress.split("*", 1 if form.harmless == "below" else form.stresses - 1)]
    if not first or len(others) < form.stresses - 1:
        example = "supplier" if form.labelled else "*".join(_EXAMPLES[: form.stresses])
        raise InputError(f"The {name} law needs its stress, as in {name}:{example}.")
    if coefficient in RESERVED or re.search(r"[/\[\]#\x00-\x1f\x7f]|^\.$", coefficient):
        raise InputError(
            f'A coefficient cannot be named "{coefficient}". Use letters, digits and underscores, as in n_voltage, and '
            f"none of: {', '.join(RESERVED)}."
        )
    return Law(name, first, coefficient, others=tuple(others))
