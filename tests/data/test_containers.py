import contextlib
import csv
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrel as br
from bayesrel.system.files import examples
from tests.support import CAPACITORS, INSULATION

EXAMPLES = [
    path for folder in examples().values() for path in folder.glob("*.csv") if "time_h,status" in path.read_text()[:99]
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1250", "mac_roman"]


def workbook(frame, kind, path):
    path = path / f"book.{kind}"
    if kind == "xls":
        book = xlwt.Workbook()
        book.add_sheet("Notes").write(0, 0, "Nothing here")
        sheet = book.add_sheet("Data")
        for row, values in enumerate([list(frame.columns), *frame.astype(object).values.tolist()]):
            for column, value in enumerate(values):
                sheet.write(row + 2, column + 1, value)
        book.save(path)
        return path
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"Notes": ["Nothing here"]}).to_excel(writer, sheet_name="Notes")
        frame.to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_saved_as_workbooks(path, kind, tmp_path):
    assert br.read(workbook(pd.read_csv(path), kind, tmp_path)).sha256 == br.read(path).sha256


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_saved_as_text(path):
    frame = pd.read_csv(path).rename(columns={"temperature_C": "Temp (°C)"})
    expected = br.read(path).sha256
    for encoding in ENCODINGS:
        for delimiter, decimal in [(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (",", ",")]:
            text = frame.to_csv(sep=delimiter, decimal=decimal, index=False, lineterminator="\r\n")
            assert br.read(io.BytesIO(text.encode(encoding))).sha256 == expected, (
                encoding,
                delimiter,
                decimal,
            )


def test_two_sheets_with_tables_need_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as writer:
        for name, path in (("Caps", CAPACITORS), ("Motors", INSULATION)):
            pd.read_csv(path).to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(br.InputError, match="keyword sheet: Caps, Motors"):
        br.read(tmp_path / "two.xlsx")
    assert [br.read(tmp_path / "two.xlsx", sheet=sheet).units for sheet in ("motors", 1)] == [40, 64]


def with_a_bad_upper_time(kind, cell, path):
    """The last of three rows has an error, or a formula that was never calculated, in the place of its upper time."""
    lines, path = [["lower_h", "upper_h"], [10, 20], [20, 30], [30]], path / f"book.{kind}"
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for row, line in enumerate(lines):
            for column, value in enumerate(line):
                sheet.write(row, column, value)
        sheet.row(3).set_cell_error(1, f"{cell.rstrip('!')}!")
        book.save(path)
    else:
        book = openpyxl.Workbook()
        for line in [*lines[:-1], [30, cell]]:
            book.active.append(line)
        book.save(path)
    return path


@pytest.mark.parametrize(
    ("kind", "cell", "words"),
    [
        ("xlsx", "#DIV/0!", "#DIV/0!"),
        ("xlsx", "#N/A", "#N/A"),
        ("xlsx", "=A4+10", "formula"),
        ("xls", "#REF!", "#REF!"),
    ],
)
def test_an_error_or_a_formula_without_a_value_is_no_blank(kind, cell, words, tmp_path):
    with pytest.raises(br.InputError, match=f'row 4, column "upper_h".*{words}'):
        br.read(with_a_bad_upper_time(kind, cell, tmp_path))


def test_a_formula_that_gives_an_empty_text_is_a_blank(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "draft.xlsx") as book:
        sheet = book.add_worksheet()
        for row, line in enumerate([["lower_h", "upper_h"], [10, 20], [30], [30]]):
            sheet.write_row(row, 0, line)
        sheet.write_formula("B3", "=A3+10", value=40)
        sheet.write_formula("B4", '=IF(A4>20,"",40)', value="EMPTY")  # xlsxwriter takes "" for no result at all.
    with zipfile.ZipFile(tmp_path / "draft.xlsx") as draft, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as saved:
        for name in draft.namelist():
            saved.writestr(name, draft.read(name).replace(b"EMPTY", b""))
    assert br.read(tmp_path / "book.xlsx").upper.tolist() == [20, 40, np.inf]


def test_dates_in_a_workbook_and_a_dataframe(tmp_path):
    start = pd.Timestamp("2024-02-01")
    frame = pd.DataFrame({"Start": start, "End": start + pd.to_timedelta([5, 48], "h"), "Failed": [True, False]})
    for source in (frame, workbook(frame, "xlsx", tmp_path)):
        assert (br.read(source).lower.tolist(), br.read(source).failures) == ([5, 48], 1)


STATUSES = [
    ("Status", "failed", "censored"),
    ("STATE", "F", "S"),
    ("event", "1", "0"),
    ("Censored", "no", "yes"),
    ("Failed", "TRUE", "FALSE"),
    None,
]


@settings(max_examples=250)
@given(
    rows=st.lists(
        st.tuples(st.integers(1, 10**8), st.booleans(), st.integers(1, 50), st.sampled_from([85, 125, 150])),
        min_size=1,
        max_size=12,
    ),
    delimiter=st.sampled_from([",", ";", "\t", " ", "|"]),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    encoding=st.sampled_from(ENCODINGS[:6]),
    status=st.sampled_from(STATUSES),
    temperature=st.sampled_from([("°C", 1, 0), ("K", 1, 273.15), ("degF", 1.8, 32)]),
    style=st.sampled_from(["{} ({})", "{}_{}", "{} [{}]", "units row"]),
    top=st.sampled_from(["", "Life test\n\n", "# a comment, with a comma; and more\n", "sep"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    order=st.permutations(range(4)),
)
@pytest.mark.thorough
def test_random_data_in_a_random_dialect_come_back(
    rows, delimiter, marks, encoding, status, temperature, style, top, ending, order
):
    def number(value):
        return f"{value:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})

    rows = [*rows, (999, False, 2, 85)]
    names, units = ["Time", status[0] if status else "Serial", "Qty", "Temp"], ["h", "", "", temperature[0]]
    head = (
        [names, [unit or "-" for unit in units]]
        if style == "units row"
        else [[style.format(n, u) if u else n for n, u in zip(names, units, strict=True)]]
    )
    body = [
        [
            number(t / 100) + "+" * (not status and not failed),
            status[2 - failed] if status else "U1",
            str(count),
            number(celsius * temperature[1] + temperature[2]),
        ]
        for t, failed, count, celsius in rows
    ]
    text = io.StringIO()
    text.write(f"sep={delimiter}\n" if top == "sep" else top)
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
        [line[i] for i in order] for line in head + body
    )
    data = br.read(io.BytesIO(text.getvalue().replace("\n", ending).encode(encoding)))
    times, failed, count, celsius = np.array(rows).T
    assert (data.lower.tolist(), data.failed.tolist(), data.count.tolist()) == (
        list(times / 100),
        list(failed == 1),
        list(count),
    )
    assert data.condition["temperature"] == pytest.approx(celsius + 273.15)


SEEDS = [
    INSULATION.read_bytes(),
    INSULATION.read_text().replace(",", ";").encode("utf-16"),
    b"Temp (C),n,96 h,192 h\n150,50,0/50,3/50\n175,50,2/50,1/48\n",
    b"Readout (h),On test,New failures,RH\n24,20,1,85\n96,19,3,85\n",
    b"Started,Ended,Result\n15.01.2024 08:00,16.02.2024 09:00,F\n2024-01-15,2024-12-16,S\n",
    b'Start (h),End (h),I (mA),Area (um2)\n"1,5",*,2,1\n3,4,2,1\n',
]
PIECES = st.binary(max_size=3) | st.sampled_from(
    [b",", b"\n", b'"', b"+", b"/", b"e400", b"-", b"0", b"#", b" ", b"inf", b"9" * 30]
)


def damaged(content, edits):
    for place, length, piece in edits:
        at = place % (len(content) + 1)
        content = content[:at] + piece + content[at + length :]
    return content


def data_or_our_error(content):
    with contextlib.suppress(br.InputError):
        data = br.read(io.BytesIO(content))
        assert (
            (data.count > 0).all()
            and (data.lower >= 0).all()
            and (data.lower <= data.upper).all()
            and (data.upper > 0).all()
        )
        assert all(np.isfinite(levels).all() for levels in [data.lower, *data.condition.values()])
        assert str(data)


@settings(max_examples=500)
@given(
    st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(0, 700), st.integers(0, 9), PIECES), min_size=1, max_size=4)
)
@pytest.mark.thorough
def test_damaged_text_gives_data_or_our_own_error(content, edits):
    data_or_our_error(damaged(content, edits))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_damaged_workbook_gives_data_or_our_own_error(kind, tmp_path):
    content, rng = workbook(pd.read_csv(INSULATION), kind, tmp_path).read_bytes(), np.random.default_rng(0)
    for _ in range(15):
        data_or_our_error(damaged(content, [(rng.integers(10**6), 4, rng.bytes(4)) for _ in range(3)]))


def test_limits_are_refused_at_once(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(2**30)
    with (
        zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a", "w") as entry,
    ):
        for _ in range(513):
            entry.write(bytes(2**20))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time_h", 1
    book.save(tmp_path / "sparse.xlsx")
    (tmp_path / "long.csv").write_text("time_h\n" + "1\n" * 5_000_001)
    (tmp_path / "wide.csv").write_text("time_h,status" + "," * 6000 + "\n1,F\n")
    for name in ("large.csv", "packed.xlsx", "sparse.xlsx", "long.csv", "wide.csv"):
        with pytest.raises(br.InputError, match="limit"):
            br.read(tmp_path / name)


def test_a_number_that_overflows_in_a_spare_column_raises_no_warning():
    rows = [f"{hours},failed,{'1e400' if hours == 3 else hours % 4}" for hours in range(1, 9)]
    assert br.read(io.StringIO("\n".join(["time_h,status,other", *rows]))).failures == 8
