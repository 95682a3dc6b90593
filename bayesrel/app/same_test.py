"""Whether a new table is an earlier one again, and which of the user's choices can go with it."""

from collections.abc import Iterator
from itertools import islice

from bayesrel.app.steps import column_meanings as meanings
from bayesrel.app.steps import stages
from bayesrel.app.steps.dependent_fields import Followed, Told
from bayesrel.app.steps.table_edits import without_edits, without_stale_edits
from bayesrel.app.working_study import Content, Work, as_toml, is_product, with_value
from bayesrel.data.columns.table import Table, as_text
from bayesrel.data.options import as_list
from bayesrel.text.words import listed

_MOST_ROWS = 20_000  # that are compared


def carried_over(work: Work, fresh: Content, earlier: Work) -> Followed | None:
    """The earlier study with the new tables, less what it says of columns and cells that they lack.

    None if it needs other files too.
    """
    if is_product(old := earlier.content):
        return None
    content = with_value(old, ("data", "file"), fresh["data"]["file"])
    if stages.refusal(stages.own_files, work, content):
        return None
    before, after = (_tables(*state) for state in ((earlier, old), (work, content)))
    gone = _headers(before) - _headers(after) if all([*before, *after]) else set()
    stale = [option for option in meanings.options_in(content) if gone & {option[1], *option[1].split("=")}]
    for option in stale:
        content = meanings.with_option(content, option, is_given=False)
    said = listed(f"“{meanings.spoken([option])}”" for option in stale) if stale else ""
    content, of_edits = without_stale_edits(work, content)
    return content, [*[Told(f"This table has no such column, so {said} is taken back.")] * bool(stale), *of_edits]


def is_same_test(work: Work, content: Content, earlier: Work) -> bool:
    """By its rows, whatever its name: most of them are the same, or all but one."""
    states = (earlier, earlier.content), (work, content)
    tables = [_tables(*state) for state in states]
    if all(table for own in tables for table in own):
        old, new = ({row for table in own if table for row in _rows(table)} for own in tables)
    else:
        old, new = (set(_lines(*state)) for state in states)
    shared = len(old & new)
    return shared > max(len(old), len(new)) / 2 or 0 < shared == len(old) - 1 == len(new) - 1


def _tables(work: Work, content: Content) -> list[Table | None]:
    """As their files have them."""
    found = (
        stages.table(work, without_edits(content), index) for index in range(len(as_list(content["data"]["file"])))
    )
    return [one.as_filed if one else None for one in found]


def _headers(tables: list[Table | None]) -> set[str]:
    return {header for table in tables if table for header in table.cells}


def _rows(table: Table) -> Iterator[tuple[str, ...]]:
    return zip(*(as_text(cells[:_MOST_ROWS]) for cells in table.cells.values()), strict=True)


def _lines(work: Work, content: Content) -> Iterator[tuple[str, ...]]:
    """Below the first, of files in which no table was found."""
    for path in stages.files_of(work.study(as_toml({"data": {"file": content["data"]["file"]}})))[0]:
        with path.open("rb") as file:
            yield from ((line.strip().decode("latin-1"),) for line in islice(file, 1, _MOST_ROWS))
