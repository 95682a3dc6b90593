"""Stresses that follow from other columns: a current density, a field, and a thermal cycle's swing and peak."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bayesrel.data.columns.headers import SAYS_THICKNESS, Header
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.stresses import carried_headers, carried_stress, read_stress, with_stress
from bayesrel.data.columns.table import Table
from bayesrel.data.lifedata import Derivation, LifeData, Size, Stress
from bayesrel.data.options import ReadOptions
from bayesrel.errors import InputError, positive
from bayesrel.laws.stresses import SWING, end_of_cycle, match_name, usual_name
from bayesrel.messages.parts import Place
from bayesrel.numerics.arrays import Numbers
from bayesrel.units.quantities import POLAR, parse_unit, to_base

PEAK, LOW = "peak_temperature", "low_temperature"
SWING_SLACK = 1.0  # K, for the rounding of a swing that is given beside its ends


def density_from_current(
    table: Table, columns: Columns, options: ReadOptions, stresses: dict[str, Stress]
) -> dict[str, Derivation]:
    """Turn a current among the ``stresses`` into a density, if the cross-section is known; and say how it follows."""
    units = {name: stress.unit for name, stress in stresses.items()}
    known = options.cross_section or columns.all("area") or (columns.one("width") and columns.one("thickness"))
    current = match_name("current", units) if known and not match_name("current_density", units) else None
    if current is None:
        if options.cross_section:
            raise InputError(
                f"A cross-section turns a current into a density, but {table.source} has no current alone. "
                "Leave it out."
            )
        return {}
    (area, sizes), source = _cross_section(table, columns, options), stresses.pop(current)
    stresses["current_density"] = Stress(source.levels / area, parse_unit("MA/cm2"))
    table.notes.append(("current density", f"derived: {current} over the cross-section, in MA/cm²"))
    return {"current_density": Derivation("current", source.unit, sizes, current)}


def _cross_section(table: Table, columns: Columns, options: ReadOptions) -> tuple[Numbers, tuple[Size, ...]]:
    """Each row's cross-section, and the sizes whose product it is."""
    area: Numbers
    if options.cross_section:
        unit = parse_unit("um2")
        area = positive("The cross-section", to_base("The cross-section", options.cross_section, unit))
        return area, (Size("cross_section", unit, area),)
    area, sizes = 1.0, []
    for name, role in [("cross_section", "area")] if columns.all("area") else [("width",) * 2, ("thickness",) * 2]:
        header = columns.one(role)
        assert header
        size = read_stress(table, header)
        wrong = (size.levels <= 0) | (size.unit.kind not in ("length", "area"))
        table.refuse(header.text, wrong, "is not a size above zero, with a unit. Correct it.")
        table.note(header.text, f"{role} in {size.unit.symbol}, which sets the current density")
        area = area * size.levels
        sizes.append(Size.of(name, header.name, size))
    return area, tuple(sizes)


def with_derived(data: LifeData, name: str) -> LifeData:
    """The data with this stress, if they lack it and it follows from their columns."""
    if (density := data.derived.get("current_density")) and density.is_source(name):
        return _with_current(data, density)
    wanted = usual_name(name) or end_of_cycle(name)
    if wanted not in ("field", SWING, "peak") or match_name(name, data.stress_units):
        return data
    return _with_field(data) if wanted == "field" else _with_whole_cycle(data)


def _with_current(data: LifeData, density: Derivation) -> LifeData:
    """The data with the current back in the place of its density, for a law on the current itself."""
    levels = data.stresses["current_density"].levels
    for size in density.sizes:
        if size.level is None:
            data = with_stress(data, [size.column])[0]
            levels = levels * data.stresses[size.column].levels
        else:
            levels = levels * size.level
    others = {name: one for name, one in data.stresses.items() if name != "current_density"}
    return replace(
        data,
        stresses=others | {density.column: Stress(levels, density.unit)},
        derived={name: one for name, one in data.derived.items() if one is not density},
        reading=[(text, how) for text, how in data.reading if text != "current density"],
    )


def thickness_of(data: LifeData) -> Header | None:
    """The carried column that is a dielectric's thickness, if there is just one."""
    found = carried_headers(data, "length", SAYS_THICKNESS)
    return found[0] if len(found) == 1 else None


def _with_field(data: LifeData) -> LifeData:
    if not ((header := thickness_of(data)) and (name := match_name("voltage", data.stress_units))):
        return data
    voltage, thickness = data.stresses[name], carried_stress(data, header)
    if thickness.levels.min() <= 0:
        raise InputError(
            Place(data.source, column=header.text) + " has a thickness that is not above zero. Correct it."
        )
    data = data.using(header.text, f"thickness in {thickness.unit.symbol}, which sets the field")
    data = _with(
        data, "field", Stress(voltage.levels / thickness.levels, parse_unit("MV/cm")), "voltage over thickness"
    )
    derivation = Derivation("voltage", voltage.unit, (Size.of("thickness", header.name, thickness),), name)
    return replace(data, derived={**data.derived, "field": derivation})


def _cycle(data: LifeData) -> list[Stress | None]:
    return [data.stresses.get(match_name(name, data.stress_units) or "") for name in (LOW, PEAK, SWING)]


def _with_whole_cycle(data: LifeData) -> LifeData:
    low, peak, swing = _cycle(data)
    if low and peak and not swing:
        if (peak.levels <= low.levels).any():
            raise InputError(
                Place(data.source) + " has a cycle whose peak is not above its low temperature. Correct it."
            )
        return _with(data, SWING, Stress(peak.levels - low.levels, peak.unit.as_difference()), "peak less low")
    if low and swing and not peak:
        return _with(data, PEAK, Stress(low.levels + swing.levels, low.unit), "low plus swing")
    return data


def _with(data: LifeData, name: str, stress: Stress, how: str) -> LifeData:
    reading = [*data.reading, (name.replace("_", " "), f"derived: {how}, in {stress.unit.symbol}")]
    return replace(data, stresses={**data.stresses, name: stress}, reading=reading)


def is_negative(stress: Stress) -> bool:
    return stress.unit.kind in POLAR and bool(stress.levels.max() < 0)


def by_magnitude(data: LifeData, name: str) -> LifeData:
    """The data with a bias that is negative throughout as its magnitude, which is what does the harm."""
    stress = data.stresses[name]
    return _with(data, name, Stress(-stress.levels, stress.unit), "its magnitude") if is_negative(stress) else data


def without_sources(data: LifeData, used: Collection[str]) -> LifeData:
    """The data without the stresses that have no law, and are accounted for by one that has."""
    sources = [match_name("voltage", data.stress_units)] if "field" in data.derived and "field" in used else []
    low, peak, swing = _cycle(data)
    has_law = swing and match_name(SWING, data.stress_units) in used
    if low and peak and swing and has_law and np.allclose(peak.levels - low.levels, swing.levels, 0, SWING_SLACK):
        sources.append(match_name(LOW, data.stress_units))
    kept = {name: stress for name, stress in data.stresses.items() if name in used or name not in sources}
    return data if len(kept) == len(data.stresses) else replace(data, stresses=kept)
