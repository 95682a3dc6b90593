"""Tables of readings that could be read, but not as their author means them."""

import re

import numpy as np

from bayesrel.data.readings.layouts import ReadingsLayout
from bayesrel.data.readings.readings import Readings
from bayesrel.data.readings.status import read_codes
from bayesrel.data.readings.units_on_test import UnitsOnTest
from bayesrel.errors import InputError
from bayesrel.messages.parts import Place, Setting
from bayesrel.numerics.arrays import Array, greatest_in_groups
from bayesrel.text.words import listed

_SAYS_DEAD = re.compile(
    r"(?<!\bno )(?<!\bnot )\b(fail(ed|ure|s)?|dead|died|open|short(ed)?|burn(t|ed)|broken?)\b", re.I
)


def refuse_bare_levels(readings: Readings) -> None:
    """Refuse names such as AA_55, AA_65 and AA_75, whose drift runs in the order of those round numbers."""
    ends = [re.fullmatch(r"\D*?[_ ](\d{1,2}[05])", str(name)) for name in readings.names]
    if readings.units.has_several_levels or not (2 < len(ends) <= 8 and all(ends)):
        return
    levels = np.array([int(end[1]) for end in ends if end])
    values = readings.value[:, : np.isfinite(readings.value).sum(axis=1).min()]
    steps = np.diff(values.sum(axis=1)[np.argsort(levels)])
    if len(set(levels)) == len(levels) and ((steps > 0).all() or (steps < 0).all()):
        raise InputError(
            Place(readings.source)
            + f": the numbers in {listed(readings.names[:4])} look like levels of a stress, which "
            "would be pooled. If they are, give a row to each reading, and the stress a column of its own. If they "
            "only name the units, number those 1, 2, 3."
        )


def refuse_censored_readings(grouped: UnitsOnTest, flagged: Array) -> None:
    """Refuse a status that says which readings are exact, as "failure" does where a specimen broke as it should."""
    layout, entries, unit = grouped.layout, grouped.entries, grouped.unit
    is_measured = flagged & np.isfinite(entries.value) & (np.bincount(unit) == 1)[unit]
    for header in layout.columns.all("status") if is_measured.any() else ():
        says_censored = any(re.search("right|left|cens", text, re.I) for text in set(layout.table.text(header.text)))
        if says_censored or (is_measured & (entries.time == 0)).any() or is_measured.mean() > 0.6:
            raise InputError(
                layout.table.place(header.text)
                + " seems to say which readings are exact and which are only bounds (censored), and not which units "
                "had died. Censored readings cannot be fitted. With "
                + Setting("ignore", header.text)
                + " each counts as exact, which understates a strength that was not reached."
            )


def refuse_deaths_in_remarks(grouped: UnitsOnTest, flagged: Array) -> None:
    """Refuse a unit whose readings end early, where only a column that is not read says that it failed."""
    entries, unit = grouped.entries, grouped.unit
    seen = np.where(np.isinf(entries.value) | flagged, np.inf, entries.time * ~np.isnan(entries.value))
    stops = greatest_in_groups(seen, unit, unit.max() + 1)[unit] < entries.time.max()
    for header in grouped.layout.columns.all(None) if stops.any() else ():
        says = np.array([bool(_SAYS_DEAD.search(text)) for text in grouped.table.text(header.text)])
        grouped.refuse(
            header.text,
            stops & says[entries.row],
            'seems to say that its unit failed, which the readings do not show. Write "failed" in the place of the '
            "first reading that it missed. If it did not fail, give " + Setting("ignore", header.text) + ".",
        )


def refuse_final_results(grouped: UnitsOnTest, flagged: Array) -> None:
    """Refuse a final result that is copied to all of a unit's rows, which would have it dead from the start."""
    unit = grouped.unit
    is_always = np.bincount(unit, ~flagged) == 0
    copied = (is_always & (np.bincount(unit, np.isfinite(grouped.entries.value)) > 2))[unit]
    for header in grouped.layout.columns.all("status") if copied.any() else ():
        grouped.refuse(
            header.text,
            copied,
            "stands at every reading of its unit, and so does not say when it failed. Mark only the readings from the "
            "failure on. If it means that the unit passed the limit, give " + Setting("ignore", header.text) + ".",
        )


def refuse_counts(layout: ReadingsLayout) -> None:
    """Refuse rows that stand for several units: their mean hides the scatter that decides the fraction failed."""
    for header in layout.columns.all("count", "sample_size", "failures", "lower", "upper", "entry"):
        values = layout.table.numbers_if_any(header.text)
        if header.role not in ("count", "sample_size") or values is None or (values != 1).any():
            raise InputError(
                layout.table.place(header.text)
                + " belongs in a table of lives or of means. Readings are of single units, so give each its own row. "
                "If it means something else, give " + Setting("ignore", header.text) + "."
            )
        layout.table.note(header.text, "one unit to a row")


def refuse_unseen_failures(grouped: UnitsOnTest, is_quiet: Array) -> None:
    """Refuse a unit that a status or a remark calls failed, where its readings would make it a survivor."""
    quiet = is_quiet[grouped.unit]
    refuse_deaths_in_remarks(grouped, ~quiet)
    if quiet.any() and (header := grouped.layout.columns.one("status")):
        is_failed, _ = read_codes(grouped.layout, header)
        grouped.refuse(
            header.text,
            quiet & is_failed[grouped.entries.row],
            'says that its unit failed, which the readings do not show. Write "failed" in the place of the first '
            "reading that it missed. If it did not fail, give " + Setting("ignore", header.text) + ".",
        )
