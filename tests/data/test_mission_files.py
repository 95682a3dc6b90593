"""Missions as customers send them. Each is judged by the time on test that stands for it, summed here by hand."""

import io

import numpy as np
import pandas as pd
import pytest
import rainflow

import bayesrel as br
from tests.support import MISSIONS, K

STRESS = {"temperature": "150 C"}


def hours_on_test(hours, celsius, ea=0.7, volts=None):
    by_voltage = 1 if volts is None else np.exp(3 * (np.array(volts) - 1.4))
    return float(np.sum(hours * by_voltage * np.exp(ea / K * (1 / 423.15 - 1 / (np.array(celsius) + 273.15)))))


def required(table, life=None, ea=0.7, with_voltage=False, rest=(), **options):
    source = io.StringIO(table.replace("|", "\n")) if isinstance(table, str) else table
    found = br.planning.demonstrate(
        "htol",
        parameters={"Ea": ea} | ({"gamma": 3} if with_voltage else {}),
        stress=STRESS | ({"voltage": "1.4 V"} if with_voltage else {}),
        mission=[{"file": source, **options}, *rest],
        life=life,
    )
    return found.test_time["required"]


@pytest.mark.parametrize(
    ("table", "life", "options"),
    [
        ("Tj (°C),Hours|0,1000|75,8000|125,1000", None, {}),
        ("Phase;Dauer (h);Temp (°F)|cold;1000;32|warm;8000;167,0|hot;1000;257|Total;10000;", None, {}),
        ("Mission of a customer||Tj [K]\tShare (%)|273.15\t10|348.15\t80|398.15\t10", "10000 h", {}),
        ("Tj (°C),Hours,Share|-40 to 0,1000,10%|0 to 75,8000,80%|75 to 125,1000,10%|125 to 150,0,0%", None, {}),
        ("Tj (°C),Hours|<0,1000|0-75,8000|75–125,1000", None, {}),
        ("Tj from (°C),Tj to (°C),Hours|-40,0,1000|0,75,8000|75,125,1000", None, {}),
        ("Tmin (°C),Tmax (°C),Hours|-40,0,1000|0,75,8000|75,125,1000", None, {}),
        ("Tj (°C),Hours|-10..10,1000|70..80,8000|100..150,1000", None, {"bins": "middle"}),
        ("Tj (°C),Duration,State|0,1000 h,on|75,8000 h,on|125,1000 h,on|30,rest,off", "15 y", {}),
        ("Tj (°C),Hours,Powered|0,1000,yes|75,8000,yes|125,1000,yes|140,5000,no", None, {}),
        ("Tj (°C),Hours,Speed|0,1000,5|75,8000,50|125,1000,90", None, {"ignore": "Speed"}),
        ("Tj (°C),Hours per day|0,2.4|75,19.2|125,2.4", "10000 h", {}),
    ],
)
def test_every_way_to_write_one_histogram_gives_one_answer(table, life, options):
    assert required(table, life, **options) == pytest.approx(
        hours_on_test([1000, 8000, 1000] * np.ones(3), [0, 75, 125])
    )


@pytest.mark.parametrize(
    ("table", "life"),
    [
        ("Tj (°C),1.1 V,1.3 V|50,6000,1000|100,2000,|125,-,1000", None),
        ("Tj (°C) \\ Vdd (V),1.1,1.3,Total|50,60,10,70|100,20,0,20|125,0,10,10|Total,80,20,100", "10000 h"),
        ("Vdd (V),25 to 50 °C,50 to 100 °C,100 to 125 °C|1.1,60%,20%,0%|1.3,10%,0%,10%", "10000 h"),
        ("Tj (°C),Vdd (V),Hours|50,1.1,6000|50,1.3,1000|100,1.1,2000|125,1.3,1000|150,0,9000", None),
    ],
)
def test_a_table_of_temperature_against_voltage_is_summed_cell_by_cell(table, life):
    by_hand = hours_on_test(np.array([6000, 1000, 2000, 1000]), [50, 50, 100, 125], volts=[1.1, 1.3, 1.1, 1.3])
    assert required(table, life, with_voltage=True) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Tj (°C),Hours|50,100|>125,5", "row 3.*open at the top"),
        ("Tj (°C),Hours|50,100|125,-5", "row 3.*below zero"),
        ("Tj (°C),Hours|50,100|-300,5", "row 3.*absolute zero"),
        ("Tj (°C),Hours,Speed|50,100,3|125,5,9", 'no law for its column "Speed".*"ignore": "Speed"'),
        ("Tj (°C),Share of users (%)|50,90|125,10", "shares of the users"),
        ("Tj (°C),Time (h)|50,100|75,700|125,900", "moments of a log, or the time that is spent"),
        ("Tj (°C),Notes|50,a|75,b", "no column of durations or shares"),
        ("Time (s),Tj (°C)|" + "|".join(f"{t},50" for t in [*range(30), 5, 31]), "row 32.*comes before"),
        ("Time (s),Tj (°C)|" + "|".join(f"{t},{'' if t == 9 else 50}" for t in range(30)), "row 11.*not a number"),
        ("Time (s),Tj (°C)|" + "|".join(f"{t},50" for t in [*range(30), 9000]), 'row 32.*follows a gap.*"gaps": "off"'),
    ],
)
def test_a_table_that_is_unclear_is_refused_with_its_cure(table, words):
    with pytest.raises(br.InputError, match=words):
        required(table)


def test_a_log_is_not_taken_by_its_mean():
    assert required(MISSIONS / "log.csv", "12000 h") == pytest.approx(1180, abs=0.5)  # The mean would give 833.


@pytest.mark.parametrize("ea", [0.1, 0.7, 1.5])
def test_a_long_log_keeps_its_damage_within_the_bound_that_is_stated(ea):
    rng = np.random.default_rng(1)
    celsius = 40 + 30 * np.sin(np.arange(50_000) / 700) + rng.normal(0, 8, 50_000)
    celsius[777] = 190  # This one second does much of the damage at a high Ea.
    volts = rng.uniform(1.0, 1.3, 50_000)
    log = pd.DataFrame({"Time (s)": np.arange(50_000), "Tj (°C)": celsius, "Vdd (V)": volts})
    found = br.planning.demonstrate(
        "htol", parameters={"Ea": ea, "gamma": 3}, stress=STRESS | {"voltage": "1.4V"}, mission=log, life="50000 s"
    )
    stated = float(" ".join(str(found).split()).partition("to within ")[2].partition("%")[0]) / 100
    assert abs(found.test_time["required"] / hours_on_test(1 / 3600, celsius, ea, volts) - 1) < stated < 0.05


def test_a_log_with_dates_and_gaps_counts_each_as_it_is_told():
    times = pd.Timestamp("2026-03-13 08:00") + pd.to_timedelta([*range(60), *range(600, 660)], "min")
    log = pd.DataFrame(
        {"Date": times.strftime("%d/%m/%Y"), "Time": times.strftime("%H:%M:%S"), "Tj (°C)": [100] * 60 + [50] * 60}
    )
    driven = hours_on_test(np.ones(2), [100, 50])
    assert required(log, "2 h", gaps="skip") == pytest.approx(driven)
    assert required(log, "11 h", gaps="skip") == pytest.approx(5.5 * driven)
    assert required(log, "11 h", gaps="off") == pytest.approx(driven)
    assert required(log, "11 h", gaps="hold") == pytest.approx(hours_on_test(np.array([10, 1]), [100, 50]))


def cycles_required(mission, n, life, **more):
    stress = {"temperature_swing": "10 K"}
    found = br.planning.demonstrate(
        "coffin-manson", parameters={"n": n}, stress=stress, mission=mission, life=life, **more
    )
    return found.test_time["required"]


@pytest.mark.parametrize("n", [1, 2, 4])
def test_rainflow_counts_the_published_example(n):
    """MathWorks' manual gives these ranges and counts. The log's first and last rows are alike, so none is added."""
    log = pd.DataFrame({"Time (s)": range(9), "Tj (°C)": [-2, 1, -3, 5, -1, 3, -4, 4, -2]})
    by_hand = np.array([0.5, 1.5, 0.5, 1, 0.5]) @ (np.array([3, 4, 6, 8, 9]) / 10) ** n
    assert cycles_required(log, n, "9 s") == pytest.approx(by_hand)


def test_the_cycles_of_a_log_count_for_its_own_duration_beside_the_daily_ones():
    celsius = pd.read_csv(MISSIONS / "log.csv").iloc[:, 1].tolist()
    each = sum(count * (swing / 10) ** 4 for swing, count in rainflow.count_cycles([*celsius, celsius[0]]))
    mission = [{"file": MISSIONS / "log.csv", "duration": "12000 h"}, {"duration": "rest", "off": True}]
    assert cycles_required(mission, 4, "15 y") == pytest.approx(4000 * each, rel=1e-3)
    with_daily = cycles_required(mission, 4, "15 y", use={"temperature_swing": "76 K"}, cycles_per_day=2)
    assert with_daily == pytest.approx(4000 * each + 10_950 * 7.6**4, rel=1e-3)


def test_counts_of_cycles_with_no_pace_are_those_of_the_whole_life():
    table = io.StringIO("Tmin (°C),Tmax (°C),Number of cycles\n-10,66,10950\n60,90,100000")
    assert cycles_required([{"file": table}], 4, "15 y") == pytest.approx(10_950 * 7.6**4 + 100_000 * 3**4)


def test_a_file_that_changes_is_read_again(tmp_path):
    for celsius in (50, 125):
        (tmp_path / "a.csv").write_text(f"Tj (°C),Hours\n{celsius},1000\n", encoding="utf-8")
        assert required(tmp_path / "a.csv") == pytest.approx(hours_on_test(1000, celsius))
