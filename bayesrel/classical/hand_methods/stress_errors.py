"""What errors in stress do to t50 and σ (Schafft and others 1988, "Statistics for Electromigration Testing", §4)."""

import math
from collections.abc import Sequence

from bayesrel.errors import InputError, positive
from bayesrel.laws.axes import BOLTZMANN_EV_PER_K
from bayesrel.laws.heating import parse_heating
from bayesrel.laws.stresses import stress_value
from bayesrel.units.quantities import KELVIN, parse_unit, to_base

_DENSITY, _LENGTH = parse_unit("MA/cm2"), parse_unit("um")


def joule_heating(
    current_density: str,
    *,
    width: str,
    thickness: str,
    insulator: str,
    resistivity: float = 3.14e-6,
    tcr: float = 3.9e-3,
    conductivity: float = 0.01,
) -> float:
    """The rise in K of a line over its substrate, through an insulator of the given thickness.

    ``resistivity`` is in Ω·cm, ``tcr`` per K, and the insulator's ``conductivity`` in W/(cm·K). The defaults are
    the paper's, for aluminium on silicon dioxide.

    >>> round(joule_heating("2 MA/cm2", width="3um", thickness="1um", insulator="1um"), 2)
    10.09
    """
    sizes = {"width": width, "thickness": thickness, "insulator": insulator}
    w, t, t_i = (100 * positive(name, to_base(name, size, _LENGTH)) for name, size in sizes.items())
    heat = (to_base("current_density", current_density, _DENSITY) / 1e4) ** 2 * positive("resistivity", resistivity)
    cooling = positive("conductivity", conductivity) / (t * t_i) * (1 + 0.88 * t_i / w) - heat * tcr
    if cooling <= 0:
        raise InputError(f"At {current_density} this line heats without limit. Check the current and the sizes.")
    return heat / cooling


def t50_error(
    *,
    temperature: str,
    ea: float,
    n: float = 2.0,
    temperature_error: float = 0.0,
    current_error: float = 0.0,
    current_density: str | None = None,
    heating: str | None = None,
) -> float:
    """The fraction by which t50 moves when the true stress is higher than believed.

    ``temperature_error`` is in K and ``current_error`` a fraction. ``heating``, such as
    "10.09K@2MA/cm2,tcr=0.0039", adds the change in Joule heating at ``current_density``. σ is not affected.
    """
    believed = stress_value("temperature", temperature, KELVIN)
    true, ratio = believed + temperature_error, positive("One plus the current error", 1 + current_error)
    if heating:
        level, source = to_base("current_density", current_density, _DENSITY), parse_heating(heating, {"j": _DENSITY})
        believed, true = believed + source.at({"j": level}), true + source.at({"j": level * ratio})
    true = positive("The temperature in K with its error", true)
    return math.exp(ea / BOLTZMANN_EV_PER_K * (1 / true - 1 / believed)) / ratio**n - 1


def sigma_with_variation(sigma: float, variations: Sequence[float]) -> float:
    """The σ that is observed when stress varies from line to line. t50 is not affected.

    Each variation is the scatter in life that one stress causes: :func:`t50_error` for its standard deviation.
    """
    return math.hypot(positive("sigma", sigma), *variations)
