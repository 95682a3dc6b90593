"""A random life table, in a random layout and with random extra columns, comes back exact or is refused."""

import io

import numpy as np
import pytest

import bayesrel as br
from tests.support import codes, rows

TIMES = ["Hours", "time_h", "Time (h)", "TTF [h]", "Life (hours)", "Cycles", "Miles", "kilohours"]
STATUSES = [("Status", "F", "S"), ("Result", "Fail", "Pass"), ("event", "1", "0"), ("Censored", "no", "yes")]
COUNTS = ["Qty", "count", "n", "Number in group", "Frequency", "heads", "w"]
TOPS = [
    [],
    ["Life test 7"],
    ["Test of 24 parts, run in 2019; see report 12", "Units that did not fail were taken off at the end.", ""],
    ["# oven 3, rack 2"],
    ["Operator: Wei", "Start: 2024-03-01", ""],
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def observations(rng):
    """Distinct rows of (time, failed, count). Survivors are few rows of many units, as in a grouped table."""
    failures, suspensions = rng.integers(2, 12), rng.integers(1, 4)
    times = rng.choice(np.arange(20, 90_000), failures + suspensions, replace=False) / pick(rng, [1, 10, 100])
    failed = np.arange(len(times)) < failures
    return times, failed, np.where(failed, rng.choice([1, 1, 1, 2], len(times)), rng.integers(9, 60, len(times)))


def columns_of(rng, times, failed, counts, number):
    """The cells under each header, and the (lower, upper, count) that they mean."""
    layout, lower = pick(rng, ["status", "plus", "bounds", "mode"]), times
    if layout == "bounds":
        lower = np.where(failed, np.round(times * 0.8, 2), times)
        ends = [number(time) if dead else pick(rng, ["inf", "*"]) for time, dead in zip(times, failed, strict=True)]
        columns = {"Start (h)": list(map(number, lower)), "End (h)": ends}
    elif layout == "plus":
        columns = {
            pick(rng, TIMES): [number(time) + "+" * (not dead) for time, dead in zip(times, failed, strict=True)]
        }
    else:
        name, dead, alive = pick(rng, STATUSES) if layout == "status" else ("Mode", ["Crack", "Void"], "Censored")
        words = [pick(rng, np.atleast_1d(dead)) if one else alive for one in failed]
        columns = {pick(rng, TIMES): list(map(number, times)), name: words}
    if rng.random() < 0.5:
        columns[pick(rng, COUNTS)] = list(map(str, counts))
    else:
        counts = np.ones_like(counts)
    return columns, sorted(zip(lower, np.where(failed, times, np.inf), counts, strict=True))


def extra_columns(rng, size, number):
    offered = {
        "No.": [str(place + 1) for place in range(size)],
        "Serial": [f"SN{value}" for value in rng.choice(9999, size, replace=False)],
        "Comment": [pick(rng, ["ok", "sent to FA", "retest, twice", "n/a"]) for _ in range(size)],
        "Date": [f"2024-03-{day:02}" for day in rng.integers(1, 29, size)],
        "Operator": [pick(rng, ["Ana", "Raj"]) for _ in range(size)],
        "R0 (ohm)": [number(value) for value in rng.normal(50, 3, size).round(2)],
        "Board": [str(value) for value in rng.integers(1, 4, size)],
        "Frequency (Hz)": ["30"] * size,
    }
    return {str(name): offered[name] for name in rng.choice(list(offered), rng.integers(4), replace=False)}


def random_file(rng):
    delimiter = pick(rng, [",", ";", "\t", "|", " ", "aligned"])
    mark = "." if delimiter == "," else pick(rng, [".", ","])

    def number(value):
        return f"{value:.10g}".replace(".", mark)

    def cell(text):
        if delimiter == "aligned":
            return text.ljust(20)
        return f'"{text}"' if delimiter in text else text

    times, failed, counts = observations(rng)
    columns, meant = columns_of(rng, times, failed, counts, number)
    columns |= extra_columns(rng, len(times), number)
    names = [str(name) for name in rng.permutation(list(columns))]
    body = [[columns[name][row] for name in names] for row in rng.permutation(len(times))]
    lines = [delimiter.replace("aligned", "").join(map(cell, line)) for line in [names, *body]]
    return pick(rng, ["\n", "\r\n"]).join([*pick(rng, TOPS), *lines]), meant


@pytest.mark.parametrize("tables", [200, pytest.param(3000, marks=pytest.mark.slow)])
def test_each_table_comes_back_exact_or_is_refused(tables):
    """A count under a doubtful name may be left out, but only with the warning that stops a pass."""
    refused = 0
    for seed in range(tables):
        text, meant = random_file(np.random.default_rng(seed))
        try:
            data = br.read(io.StringIO(text))
        except br.InputError:
            refused += 1
            continue
        if rows(data) != meant:
            assert "column_unexplained" in codes(data), text
            assert rows(data) == [(lower, upper, 1) for lower, upper, _ in meant], text
    assert refused < 0.05 * tables


@pytest.mark.parametrize(
    "text",
    [
        "Comment,Mode,time_h\nok,Void,96.5\nsent to FA,Crack,335\nn/a,Censored,400\n",
        'Test of 3 parts, run in 2019\nHours "Number in group"\n96,5 1\n335,0 1\n400,0+ 1\n',
        "Date Mode time_h\n2024-03-20 Void 96.5\n2024-03-06 Crack 335\n2024-03-16 Censored 400\n",
    ],
    ids=["modes beside comments", "spaces and decimal commas", "dates and spaces"],
)
def test_a_reading_that_makes_no_sense_is_no_cause_for_doubt(text):
    assert rows(br.read(io.StringIO(text))) == [(96.5, 96.5, 1), (335, 335, 1), (400, np.inf, 1)]
