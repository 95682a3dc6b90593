"""One list of checks serves lives, readouts, readings and traces."""

import io

import pytest

import bayesrel as br
from bayesrel.data import table_checks
from bayesrel.messages.caveat import Caveat
from bayesrel.multistate import read_traces
from tests.support import codes, read

LONG = "unit,time_h,R (ohm),temp_C|" + "|".join(
    f"{unit},{time},{100 + rate * time},398.15" for unit, rate in (("a", 0.1), ("b", 0.2)) for time in range(6)
)


def traces(text):
    return read_traces(io.StringIO(text.replace("|", "\n")))


KINDS = {
    "lives": lambda: read("time_h,status,temp_C|5,F,398.15|9,S,398.15"),
    "readouts": lambda: read("Readout (h),Sample size,Failures,temp_C|24,20,1,398.15"),
    "readings": lambda: read(LONG, columns={"value": "R (ohm)"}),
    "traces": lambda: traces(LONG),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_check_that_is_added_to_the_list_runs_for_every_kind(monkeypatch, kind):
    def last_header(table):
        yield Caveat("last_header", f"The last column is {list(table.columns.headers)[-1]}.")

    monkeypatch.setattr(table_checks, "TABLE_CHECKS", [*table_checks.TABLE_CHECKS, last_header])
    data = KINDS[kind]()
    assert set(codes(data)) == {"unit_suspect", "last_header"}
    assert data.warnings[-1].message == "The last column is temp_C."


@pytest.mark.parametrize(
    ("names", "words"),
    [("L1,L2,L3,reference", "reference would count among"), ("a 250C,b 250C,a 300C,b 300C", "only in the names")],
)
def test_traces_are_refused_where_their_names_show_a_control_or_a_stress(names, words):
    rows = "|".join(f"{time},{100 + time},{100 + 2 * time},{100 + 3 * time},100" for time in range(6))
    with pytest.raises(br.InputError, match=words):
        traces(f"time_h,{names}|{rows}")


@pytest.mark.parametrize(
    ("header", "alive", "dead"), [("Status", "ok", "failed"), ("Failed", 0, 1), ("Note", "", "open")]
)
def test_a_line_that_is_called_failed_with_no_rise_is_not_taken_for_a_survivor(header, alive, dead):
    def lines(last):
        rows = [f"a,{time},100,{alive}" for time in range(8)] + [f"b,{time},100,{alive}" for time in range(4)]
        return "|".join([f"unit,time_h,R (ohm),{header}", *rows, f"b,4,{last},{dead}"])

    with pytest.raises(br.InputError, match=f'row 14, column "{header}".* which the readings do not show'):
        traces(lines(100.1))
    assert [traces(lines(last)).life_data().failures for last in ("failed", 125)] == [1, 1]
