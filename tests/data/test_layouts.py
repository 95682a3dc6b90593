"""Files as people save them give the clean table's data, or a message that names the option."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.support import INSULATION, SHARED, codes, message, outside, read, rows, shared, write_study

INF = np.inf
THREE = [(5, 5, 1), (7, 7, 1), (9, INF, 2)]
READOUTS = [(0, 24, 1), (24, 96, 3), (168, INF, 16)]


def same(one, other):
    tables = [
        np.array([d.lower, d.upper, d.count, *d.condition.values()])
        for d in (x.merged(list(x.stresses)) for x in (one, other))
    ]
    return one.unit == other.unit and tables[0].shape == tables[1].shape and np.allclose(*tables, rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", sorted(path.name for path in SHARED.glob("data/as-saved/*")) or ["absent"])
def test_each_saved_sample_reads_as_its_clean_twin(name):
    found = br.read(shared(f"data/as-saved/{name}"))
    assert same(found, br.read(outside("ic_device2") if name.startswith("readouts") else INSULATION))
    assert not found.warnings


@pytest.mark.parametrize(
    "text",
    [
        "Time (h),Status|5,F|7,F|9,S|9,S",
        "TTF [hrs],Result,Qty|5,FAIL,1|7,Fail,1|9,pass,2",
        "hours,event|5,1|7,1|9,0|9,0",
        "Time/h,Censor,Freq|5,0,1|7,0,1|9,1,2",
        "time in hours,failed|5,T|7,T|9,F|9,F",
        "TimeHrs,Censored?|5,no|7,No|9,YES|9,yes",
        "time_h,status|5,0|7,0|9,1|9,1",
        "time_h,flag|5,1.0|7,1.0|9,0.0|9,0.0",
        "time_h,Status (0=failed)|9,1|5,0|9,1|7,0",
        "time_h,Befund|5,failed|7,failed|9,censored|9,censored",
        "Life (h)|5|7|9+|>9",
        "DUT,Time|#1,5 h|#2,420 min|#3,9h+|#4,> 9 h",
        "N,time_h,status|1,5,F|2,7,F|3,9,C|4,9,C",
        ",time_h,status,count|0,5,F,1|1,7,F,1|2,9,C,2|3,4,F,0",
        "Start (h),End (h),Freq|5,5,1|7,7,1|9,*,2",
        "Number in State,Last Inspected (hr),State F or S,State End Time (hr)|1,5,F,5|1,7,F,7|2,9,S,9",
        "sep=;|Time;Status;n|h;;|5,0;F;1|7;F;1|9;S;2",
        'A test, of lot 7|# 3" wafers||,,|,time_h,status|,5,F|,7,F||,time_h,status|,9,S|,9,S||,Checked by me',
        "# time_h status|5 failed|7   failed|# withdrawn|9 right|9 right",
        "Time to failure (h)   Unit state|5                     failed|7                     failed|9   "
        "no fail|9   no fail",
        "Start,Stop,Status|1/13/2024 8:00 AM,1/13/2024 1:00 PM,F|1/13/24 8:00,1/13/24 15:00,F|13 Jan 2024 "
        "00:00,13-Jan-2024 09:00,S|2024-01-13T20:00,2024/01/14 05:00,S",
        "Started;Ended;Status;n|30.01.2024 20:00;31.01.2024 01:00;F;1|01.02.2024 00:00;01.02.2024 "
        "07:00;F;1|01.02.2024 00:00;01.02.2024 09:00;S;2",
        "Started,Ended,Status,n|2024-03-31T00:00+01:00,2024-03-31T06:00+02:00,F,1|2024-01-01T00:00Z,2024-01-01T07:00Z,F,1|2024-01-01T00:00Z,2024-01-01T09:00Z,S,2",
        "Failure time (h),Suspension time (h)|5,9|7,9",
        "time,unit,status,# of units|5,h,F,1|420,min,F,1|0.375,d,S,2",
        "Duration,Status,Qty|5:00:00,F,1|07:00:00,F,1|9:00:00,S,2",
    ],
)
def test_spellings_of_two_failures_and_two_survivors(text):
    data = read(text)
    assert (rows(data), data.time_unit) == (THREE, "h")


@pytest.mark.parametrize(
    "text",
    [
        "Readout (h),Sample size,Failures|24,20,1|96,20,3|168,20,0",
        "Inspection (h),n,Cumulative failures|0,20,0|24,20,1|96,,4|168,,4",
        "Hours,At risk,Failed|168,16,0|24,20,1|96,19,3",
        "Readout (h),Failures,Survivors|24,1,0|96,3,0|168,0,16",
        "From (h),To (h),Failures,Sample size|0,24,1,20|24,96,3,20|96,168,0,20",
        "Lot,Sample size,24 h,96 h,168 h|A,12,1,2,0|B,8,0,1,0",
        "Lot,24h,4 days,168hrs|A,1/20,3/19,0/16",
        "Leg,Qty,Cum 24 h,Cum 96 h,Cum 168 h|1,20,1,4,4",
        "DUT,Qty,24 h,96 h,168 h|a,1,F,,|b,3,P,F,F|c,16,P,P,P",
        "Readout (h),New failures,Survivors|24,1,19|96,3,16|168,0,16",
        "time_h,Failed,Censored|24,1,0|96,3,0|168,0,16",
        "lower_h,upper_h,count|,24,1|24,96,3|168,inf,16",
    ],
)
def test_spellings_of_a_readout_table(text):
    assert rows(read(text)) == READOUTS


def test_units_missing_from_the_next_readout_were_withdrawn():
    assert rows(read("Readout (h),On test,New failures|24,20,1|96,15,2")) == [
        (0, 24, 1),
        (24, 96, 2),
        (24, INF, 4),
        (96, INF, 13),
    ]


@pytest.mark.parametrize(
    ("header", "cell", "name", "base"),
    [
        ("Temp (°F)", "257", "temperature", 398.15),
        ("TEMPERATURE_DEGC", "125", "temperature", 398.15),
        ("T [K]", "398.15", "temperature", 398.15),
        ("TempC", "125", "temperature", 398.15),
        ("Tj", "125℃", "temperature", 398.15),
        ("ΔT (°F)", "369", "temperature_swing", 205),
        ("Temp range", "205 °C", "temperature_swing", 205),
        ("%RH", "85", "humidity", 0.85),
        ("Relative humidity", "0.85", "humidity", 0.85),
        ("Volts", "5", "voltage", 5),
        ("J (mA/µm²)", "20", "current_density", 2e10),
        ("I (mA),Width (nm),Thickness (um)", "10,500,0.5", "current_density", 4e10),
    ],
)
def test_a_stress_is_recognised_by_its_meaning(header, cell, name, base):
    data = read(f"time_h,status,{header},Yield (%),Leakage (uA),Group A|5,F,{cell},3,,x")
    assert data.condition == {name: pytest.approx([base])}


@pytest.mark.parametrize(
    ("text", "words", "options", "expected"),
    [
        ('time_h,status|"1,234",F', 'row 2.*"1,234".*decimal=', {"decimal": ","}, [(1.234, 1.234, 1)]),
        ("time_h;status|1.234;F|980;F", "row 2.*decimal=", {"decimal": ","}, [(980, 980, 1), (1234, 1234, 1)]),
        ("time_h,status|9,1|7,0|5,1|8,0", "failed=", {"failed": 0}, [(5, INF, 1), (7, 7, 1), (8, 8, 1), (9, INF, 1)]),
        ("time_h,status|5,2|7,2|9,1|9,1", "row 2.*keyword failed", {"failed": 2}, THREE),
        ("time,status|5,F", 'units={"time"', {"time_unit": "min"}, [(5, 5, 1)]),
        ("time_h,status,Temp|5,F,125", '"Temp".*units={"temperature"', {"units": {"temperature": "C"}}, [(5, 5, 1)]),
        (
            "a,b|5,x|7,x|9,y|9,y",
            'columns={"time"',
            {"columns": {"time": "a", "status": "b"}, "time_unit": "h", "failed": "x"},
            THREE,
        ),
        ("Test time (h),Life (h),status|9,5,F", 'columns={"time"', {"columns": {"time": "Life"}}, [(5, 5, 1)]),
        ("time_h|5|9|9|9", 'failed="all"', {"failed": "all"}, [(5, 5, 1), (9, 9, 3)]),
        ("time_h,kaputt|5,1|7,1|9,0|9,0", 'columns={"status"', {"columns": {"status": "kaputt"}}, THREE),
        ("Start,End,Status|01/02/2024,01/03/2024,F", "row 2.*dates=", {"dates": "mdy"}, [(24, 24, 1)]),
        ("Lot,n,24 h,96 h,168 h|A,20,1,4,4", "readouts=", {"readouts": "cumulative"}, READOUTS),
        (
            "Start (h),End (h),Status|0,5,F|0,7,F|0,9,S|0,9,S",
            'columns={"time"',
            {"columns": {"time": "End (h)"}},
            THREE,
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, words, options, expected):
    with pytest.raises(br.InputError, match=words):
        read(text)
    assert rows(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Number,Hours,Result|101,5,F|102,7,F|103,9,S", 'columns={"count"'),
        ("Serial,Hours,Result|a,168,pass|b,168,pass|c,168,pass|a,500,pass", "row 5.*twice"),
        ("Temp (C),Hours,Qty,Failed|125,1000,77,0|150,1000,77,1", "number of failures"),
        ("Lot,n,24 h,96 h|A,50,1,0|Total,49,1,0", "row 3.*sums up"),
        ("Lot,168 h,500 h|A,77/77,77/77", "failures / tested"),
        ("Hours,Result|5,Failed|1000,Complete", "not a known status"),
        ("Readout (h),Failures,Survivors|24,1,49|96,2,40", 'columns={"removed"'),
        ("time_h,status,current_density_ma/cm2|5,F,2", "letter case"),
        ("time_h,status|5+,failed", "contradicts"),
        ("time_h,status|5,F|#N/A,F", "row 3"),
        ("time_h,status|5,F|7,", "row 3.*empty"),
        ("time_h;status|5,5;F|7,25;F|6.5;F", "row 4.*decimal mark"),
        ("time_h,status|5,5,F", "row 2"),
        ('time_h,status,note|5,F,"a|7,F,b|9,S,c"', "swallows"),
        ("time_h status count|5 F 1|7 2", "row 3"),
        ("5,F,1|time_h,status,count|7,F,1", "above the header"),
        ("Readout (h),Failures|24,1", "sample size"),
        ("Readout (h),n,New failures|24,5,4|96,5,3", "row 3.*more than"),
        ("Readout (h),status|24,F", "not a failure time"),
        ("time_h,status,count|5,F,1e13", "limit"),
        ("time_h,status,RH (fraction)|5,F,85", "humidity"),
    ],
)
def test_what_cannot_be_right_is_refused(text, words):
    with pytest.raises(br.InputError, match=words):
        read(text)


def test_the_reading_of_a_code_is_echoed_and_an_inversion_is_flagged():
    data = read("time_h,censored|5,1|7,1|9,0|9,0|9,0")
    assert '"1" survived (2), "0" failed (3)' in str(data)
    assert codes(data) == {"status_inverted"}
    assert not codes(read("time_h,censored|5,1|7,1|9,0|9,0|9,0", failed=0))


@pytest.mark.parametrize(
    ("header", "values", "likely"),
    [("temp_C", (398, 423), "kelvin"), ("temp_K", (125, 150), "Celsius"), ("temp_C", (125, 398.15), "kelvin")],
)
def test_a_temperature_in_the_wrong_unit_names_the_likely_one(header, values, likely):
    text = f"time_h,status,{header}|5,F,{values[0]}|7,F,{values[1]}"
    assert likely in message(read(text), "unit_suspect")
    assert not codes(read(text, units={"temperature": header[-1]}))


def test_arrays_and_censored_data():
    assert rows(br.read(failures=np.array([5, 7]), survivors=[9, 9])) == THREE
    censored = stats.CensoredData(uncensored=[5], left=[2], right=[9], interval=[[3, 4]])
    data = br.read(censored, time_unit="d")
    assert (rows(data), data.time_unit) == ([(0, 2, 1), (3, 4, 1), (5, 5, 1), (9, INF, 1)], "d")


def test_several_files_and_standard_input_are_one_data_set(cli, tmp_path, monkeypatch):
    frame = pd.read_csv(INSULATION)
    frame[:9].to_csv("a.csv", index=False)
    rest = pd.DataFrame(
        {"T (K)": frame.temperature_C + 273.15, "days": frame.time_h / 24, "state": frame.status, "qty": frame["count"]}
    )
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(rest[9:].to_csv(index=False).encode("utf-16"))))
    assert cli("check a.csv - --json").json["cells"] == br.read(INSULATION).cells()
    assert cli("check a.csv ./a.csv").refused("twice")


def test_check_says_what_the_data_can_identify(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time_h,status,temp_C,voltage_V\n5,F,150,5\n7,F,150,5\n8,F,150,5\n9,S,125,5\n")
    found = cli("check a.csv --json").json
    assert "upper side" in found["unidentified"]["Ea"]
    assert "one level" in found["unidentified"]["n"]
    assert "sigma" in found["identified"]


def test_a_study_takes_the_options_and_a_bom_and_windows_line_ends(cli, tmp_path):
    pd.read_csv(INSULATION).rename(columns={"temperature_C": "Oven"}).to_csv("a.csv", index=False)
    study = write_study(tmp_path, "a.csv", fit='laws = ["arrhenius"]', use={"temperature": "130C"})
    assert cli("qualify study.toml").refused('columns = { temperature = "HEADER" }')
    study.unlink()
    assert cli("init a.csv --column temperature=Oven --unit temperature=C").code == 0
    study.write_bytes(study.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-8-sig"))
    assert br.qualify(study).fits["lognormal"].data.sha256 == br.read(INSULATION).sha256
