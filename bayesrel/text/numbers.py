"""Numbers as people read them: rounded, with their intervals, and in per cent or ppm."""

import math
from decimal import ROUND_FLOOR, Context
from typing import Any


class Shown(str):
    """A figure as text, which keeps its numbers for the workbook: one, or an estimate with the ends of its interval."""

    numbers: tuple[float | None, ...] = ()
    unit: str = ""


FRACTION = "fraction"  # the unit of a figure that is shown in per cent or ppm


def shown(text: str, *numbers: float | None, unit: str = "") -> Shown:
    found = Shown(text)
    found.numbers, found.unit = tuple(map(finite, numbers)), unit
    return found


def whole_number(number: float) -> str:
    return shown(f"{number:,.0f}", number)


def figure(value: float | None, digits: int = 3) -> str:
    """A number rounded to significant digits.

    >>> figure(51146.2), figure(0.86777), figure(1.3344e12), figure(None)
    ('51,100', '0.868', '1.33e12', '–')
    """
    return "–" if value is None or not math.isfinite(value) else shown(_digits(value, digits), value)


def _digits(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:
        return "0"
    if not 1e-3 <= abs(rounded) < 1e6:
        mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def rounded_down(value: float, digits: int = 3) -> float:
    """For a life or a limit, so that the figure quoted is on the safe side.

    >>> rounded_down(27_896.0), rounded_down(-12.31), rounded_up(51.01, 2)
    (27800.0, -12.4, 52.0)
    """
    return float(Context(digits, ROUND_FLOOR).create_decimal(f"{value:.13g}")) if math.isfinite(value) else value


def rounded_up(value: float, digits: int = 3) -> float:
    """The same for a bound on failures."""
    return -rounded_down(-value, digits)


def span(middle: Any, lower: Any, upper: Any) -> str:
    """An estimate with its interval, or the one bound that exists."""
    if middle is None and upper is None:
        return "–" if lower is None else shown(f"≥ {figure(lower)}", None, lower, None)
    if middle is None and lower is None:
        return shown(f"≤ {figure(upper)}", None, None, upper)
    return shown(f"{figure(middle)} [{figure(lower)}, {figure(upper)}]", middle, lower, upper)


def percent(share: float) -> str:
    """A share that was stated, not estimated: shown with all its digits."""
    if 0 < share < 1e-4:
        return shown(f"{share * 1e6:.6g} ppm" if share >= 1e-6 else f"{share * 1e9:.6g} ppb", share, unit=FRACTION)
    return shown(f"{share * 100:.6g}%", share, unit=FRACTION)


def share(value: float) -> str:
    """An estimated fraction failed, to two digits."""
    text = "over 99%" if value > 0.99 else "under 0.001 ppb" if value < 1e-12 else percent(float(f"{value:.2g}"))
    return shown(text, value, unit=FRACTION)


def chance(probability: float, threshold: float | None = None) -> str:
    """A probability counted from draws, which cannot show certainty. It is never rounded across a threshold.

    >>> chance(1.0), chance(0.9312), chance(0.0), chance(0.8968, threshold=0.9)
    ('over 99%', '93%', 'under 1%', '89.7%')
    """
    return shown(_chance(probability, threshold), probability, unit=FRACTION)


def _chance(probability: float, threshold: float | None) -> str:
    edges = [] if threshold is None else [threshold, round(1 - threshold, 12)]
    sure = 0.999 if threshold and threshold > 0.99 else 0.99
    if probability > sure or probability < 1 - sure:
        return f"over {percent(sure)}" if probability > sure else f"under {percent(1 - sure)}"
    for digits in range(int(sure > 0.99), 3):
        rounded = round(probability, 2 + digits)
        if all((rounded - edge) * (probability - edge) > 0 or rounded == probability for edge in edges):
            break
    return f"{probability:.{digits}%}"


def finite(value: Any) -> float | None:
    """A float for JSON, which has no infinity and no NaN."""
    return float(value) if value is not None and math.isfinite(value) else None
