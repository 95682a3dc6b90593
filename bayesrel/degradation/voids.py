"""A void's size against the rise in resistance that it causes (Dwyer 2010, eqs. 2 to 4)."""

from bayesrel.errors import InputError, positive


def _per_length(section: float, liner: float) -> float:
    if not (0 < section <= 1 and 0 <= liner < 1) or (section == 1 and not liner):
        raise InputError(
            "The void's section must be above 0 and up to 1, and the liner's conductance below 1. A full "
            "void needs a liner."
        )
    return section * (1 - liner) / (1 - section + liner)


def void_rise(length: float, section: float, liner: float = 0.0) -> float:
    """ΔR/R for a void that takes these fractions of the line's length and cross-section.

    ``liner`` is the liner's conductance over the metal's, about 0.005 for tantalum on copper. A thin void gives
    its share of the volume.

    >>> round(void_rise(length=1 / 2000, section=1, liner=0.005), 2)
    0.1
    """
    if positive("The void's length", length) > 1:
        raise InputError("A void's length is a fraction of the line's, so it is at most 1.")
    return length * _per_length(section, liner)


def critical_void(rise: float, section: float, liner: float = 0.0) -> float:
    """The fraction of the line's length at which such a void reaches a rise. Above 1, it never does."""
    return positive("The rise", rise) / _per_length(section, liner)
