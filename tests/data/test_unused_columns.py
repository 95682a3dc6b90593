"""A column that is not used raises its warning if it could change the answer, and not otherwise."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.support import USE, black_test, codes, message, write_study

SIZE = 60
HALVES = np.arange(SIZE) % 2


def warning(cli, frame, *options):
    frame.to_csv("table.csv", index=False)
    found = cli("check table.csv --json", *options).json["warnings"]
    return " ".join(one["message"] for one in found if one["code"] == "column_unexplained")


def with_lives_times(factor):
    frame = black_test(3, SIZE // 4).drop(columns="count")
    return frame.assign(time_h=frame.time_h * factor)


@pytest.mark.parametrize(
    ("cells", "factor", "cure"),
    [
        (np.array(["Cu", "Al"])[HALVES], 1 + 2 * HALVES, '--by "Q7"'),
        (np.array([0.5, 4.5])[HALVES], 1 + 2 * HALVES, "--law power:q7"),
        (np.sin(np.arange(SIZE)), np.exp(np.sin(np.arange(SIZE))), "--law exponential:q7"),
    ],
    ids=["labels", "two levels", "numbers"],
)
def test_a_column_that_life_depends_on_is_named_whatever_its_header(cli, cells, factor, cure):
    frame = with_lives_times(factor).assign(Q7=cells)
    assert all(words in warning(cli, frame) for words in ('"Q7"', cure, '--ignore "Q7"'))
    assert not warning(cli, frame, "--ignore Q7")
    assert not warning(cli, with_lives_times(1).assign(Q7=cells))


def test_columns_that_only_describe_the_units_raise_no_alarm(cli):
    frame = black_test(3, SIZE // 4, stop=400).drop(columns="count").sort_values("time_h", ignore_index=True)
    failed = frame.status == "failed"
    described = {
        "No": frame.index + 1,
        "Serial": [f"X{place:03}" for place in frame.index],
        "Removed": (pd.Timestamp("2024-01-01") + pd.to_timedelta(frame.time_h, "h")).dt.strftime("%Y-%m-%d"),
        "Failure mode": np.where(failed, np.where(frame.time_h < 100, "via", "line"), ""),
        "Comment": np.where(frame.time_h < 60, "sent to FA", ""),
        "ln t": np.log(frame.time_h),
    }
    assert not warning(cli, frame.assign(**described))


@pytest.mark.slow
def test_the_number_of_columns_tried_is_allowed_for(cli):
    """Among 150 idle columns, some would be significant at 1% in four tables of five."""
    alarms = 0
    for seed in range(5):
        noise = pd.DataFrame(np.random.default_rng(seed).normal(size=(SIZE, 150))).add_prefix("p")
        alarms += bool(warning(cli, black_test(seed, SIZE // 4).join(noise)))
    assert alarms <= 1


def test_ages_under_an_unknown_name_are_known_by_lying_below_the_times(cli):
    frame = with_lives_times(1)
    assert "came under watch" in warning(cli, frame.assign(z=frame.time_h * np.random.default_rng(0).random(SIZE)))


@pytest.mark.thorough
def test_a_study_passes_once_the_column_is_ignored(tmp_path):
    frame = with_lives_times(1 + 2 * HALVES).assign(Alloy=np.array(["Cu", "Al"])[HALVES])
    wanted, fit = ['life = "1 y"\nmax_failed = 0.01'], 'distributions = ["lognormal"]\ndraws = 500'
    study = write_study(tmp_path, frame, wanted, top='model = "black"', fit=fit, use=USE)
    held = br.qualify(study)
    assert held.requirements[0].probability > 0.9
    assert held.verdict == "INCONCLUSIVE" and 'ignore = ["Alloy"]' in message(held, "column_unexplained")
    study.write_text(study.read_text().replace("[fit]", 'ignore = ["Alloy"]\n[fit]'))
    ignored = br.qualify(study)
    assert ignored.verdict == "PASS" and "column_unexplained" not in codes(ignored)


@pytest.mark.parametrize(("unit", "stray"), [(" kN", None), ("", "not measured"), (" rpm", "#DIV/0!")])
def test_numbers_count_as_such_beside_a_unit_or_a_stray_remark(cli, unit, stray):
    loads = np.random.default_rng(0).uniform(5, 10, SIZE)
    cells = [f"{load:.2f}{unit}" for load in loads]
    frame = with_lives_times((loads / 7) ** -4).assign(Q7=[stray or cells[0], *cells[1:]])
    assert "bare number" in warning(cli, frame)


def test_failure_times_beside_the_length_of_the_test_are_not_passed_over(cli):
    frame = pd.DataFrame({"Test duration (h)": 500, "Status": list("FFSS"), "Failed at (h)": [337, 297, None, None]})
    assert "earlier times" in warning(cli, frame)
