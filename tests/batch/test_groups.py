import codecs
import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.batch.trend import SIGMAS, Trend
from tests.support import black_test, codes, message, table

WAFERS = br.example("wafers") / "simulated_wafers.csv"


def wafers(count):
    return pd.read_csv(WAFERS)[: 30 * count]


@pytest.mark.thorough
def test_the_command_writes_the_table_and_flags_the_one_bad_wafer(cli, tmp_path):
    found = cli("fit", WAFERS, "--by wafer --out out --seed 1 --workers 1 --json").json
    assert found["out_of_line"] == {"W14": ["t50"]} and json.loads((tmp_path / "out/groups.json").read_text()) == found
    assert found["groups"]["W02"] == br.fit(wafers(2)[30:], seed=1).to_dict()
    written = pd.read_csv("out/groups.csv", index_col="group")
    assert written.sigma["W02"] == pytest.approx(found["groups"]["W02"]["parameters"]["sigma"]["median"])
    assert (tmp_path / "out/trend.png").read_bytes()[1:4] == b"PNG"


def test_a_bad_group_stops_no_other():
    frame = pd.concat(
        [black_test(seed, 5).assign(lot=name) for seed, name in enumerate(["A", "typo", "=1", "hot", ""])]
    )
    frame = frame[(frame.lot != "hot") | (frame.temperature_C == 300)].reset_index(drop=True).astype({"time_h": object})
    frame.loc[25, "time_h"] = -4
    result = br.fit_groups(frame, "Lot", "black", use={"temperature": "105C", "J": "1MA/cm2"}, draws=300, seed=1)
    errors = {name: fit.get("error") for name, fit in result.groups.items()}
    assert list(errors) == ["A", "typo", "=1", "hot", "(blank)"] and sum(map(bool, errors.values())) == 2
    assert "row 26" in errors["typo"] and "one level of temperature" in errors["hot"]
    assert "Lot typo was not fitted" in message(result, "group_failed") and "few_groups" in codes(result)


def test_cumulative_readouts_count_up_within_each_group():
    frame = pd.DataFrame(
        {"wafer": list("AAABBB"), "hours": [10, 20, 40] * 2, "failures": [1, 4, 9, 2, 3, 7], "sample_size": 20}
    )
    result = br.fit_groups(frame, "wafer", read_options={"readouts": "cumulative"}, draws=100, seed=1)
    assert [(fit["units"], fit["failures"]) for fit in result.groups.values()] == [(20, 9), (20, 7)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--by waffer", 'Did you mean "wafer"'),
        ("--by wafer --law arrhenius", "no column for temperature"),
        ("--by wafer --save f.nc", "--out"),
        ("--out folder", "--by"),
        ("--by wafer --workers 0", "workers"),
    ],
)
def test_bad_options_are_refused_once(cli, options, words):
    assert cli("fit", WAFERS, options).refused(words)


@pytest.mark.parametrize(("groups", "between"), [(8, 0.0), (8, 3.0), (40, 1.0), (500, 3.0)])
def test_like_groups_are_seldom_flagged_and_a_stray_one_is(groups, between):
    def flags(middles):
        return Trend(
            "Ea", "", False, np.arange(groups), middles[:, None] + SIGMAS * np.array([-1, 0, 1]), 1
        ).out_of_line

    batches = np.random.default_rng(0).normal(0, np.hypot(1, between), (min(400, 50_000 // groups), groups))
    assert np.mean([flags(middles).any() for middles in batches]) < 0.03
    batches[:, 0] = (12 if groups < 10 else 8) * np.hypot(1, between)
    assert np.mean([flags(middles)[0] for middles in batches]) > 0.9


def test_only_new_or_changed_groups_are_fitted_again(tmp_path):
    first, frame = br.fit_groups(wafers(3), "wafer", journal=tmp_path, draws=200), wafers(4)
    with (tmp_path / "journal.jsonl").open("a") as file:
        file.write('\n["half a li')
    frame.loc[0, "time_s"] = 5.0
    second = br.fit_groups(frame, "wafer", journal=tmp_path, draws=200)
    assert (second.resumed, second.seed) == (2, first.seed) and second.groups["W01"] != first.groups["W01"]
    assert second.groups == br.fit_groups(frame, "wafer", draws=200, seed=first.seed).groups
    assert br.fit_groups(frame, "wafer", journal=tmp_path, draws=200, priors="flat").resumed == 0


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C to a process group")
@pytest.mark.slow
def test_ctrl_c_is_quiet_and_the_batch_goes_on_from_there(tmp_path):
    command = [sys.executable, "-m", "bayesrel", "fit", WAFERS, "--by", "wafer", "--out", tmp_path, "--workers", "2"]
    run = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    journal = tmp_path / "journal.jsonl"
    while run.poll() is None and not (journal.exists() and journal.read_text().count("\n") >= 4):
        time.sleep(0.02)
    os.killpg(run.pid, signal.SIGINT)
    assert "Traceback" not in run.communicate()[1] and run.returncode == 130
    assert 3 <= br.fit_groups(WAFERS, "wafer", journal=tmp_path, workers=1).resumed < 20


@pytest.mark.slow
def test_workers_change_nothing_and_need_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import json, multiprocessing, pandas, bayesrel as br\n"
        "multiprocessing.set_start_method('spawn')\n"
        f"frame = pandas.read_csv({str(WAFERS)!r})[:120]\n"
        "print(json.dumps(br.fit_groups(frame, 'wafer', seed=1, workers=2).to_dict()))"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert run.stderr == "" and json.loads(run.stdout) == br.fit_groups(wafers(4), "wafer", seed=1, workers=1).to_dict()


@pytest.mark.skipif(os.name != "posix", reason="kills a worker by signal")
@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        victim, journal, seen = next(iter(client.run(os.getpid).values())), tmp_path / "journal.jsonl", []

        def kill_midway():
            for _ in range(6000):
                if journal.exists() and (done := journal.read_text().count("\n")) >= 3:
                    os.kill(victim, signal.SIGKILL)
                    seen.append(done)
                    break
                time.sleep(0.02)

        threading.Thread(target=kill_midway, daemon=True).start()
        found = cli(
            "fit", WAFERS, f"--by wafer --seed 1 --json --scheduler {cluster.scheduler_address} --out", tmp_path
        )
        assert seen[0] < 20 and found.json == br.fit_groups(WAFERS, "wafer", seed=1, workers=1).to_dict()
        fit = br.fit(table([50, 70, 90, 120, 200], True), seed=1)
        cells = [{"units": 8}]
        for work in (br.planning.calibrate, lambda fit, **k: br.planning.plan_test(fit, cells=cells, time=300, **k)):
            assert work(fit, runs=10, seed=1, scheduler=client).to_dict() == work(fit, runs=10, seed=1).to_dict()


def test_one_odd_group_hides_no_other():
    frame = pd.read_csv(WAFERS).query("wafer >= 'W10'").assign(temperature_C=200)
    frame.loc[frame.wafer == "W10", "temperature_C"] = 201
    result = br.fit_groups(frame, "wafer", laws="arrhenius", draws=400, seed=1, workers=1)
    assert list(result.out_of_line) == ["W14"] and "W10" in message(result, "not_compared")


def test_groups_share_one_unit_of_time_and_keep_their_own_warnings():
    times = [f"{t} h" for t in (1, 2, 3)] + [f"{t} min" for t in (60, 120, 180)] + ["soon"]
    frame = pd.DataFrame({"lot": list("AAABBBC"), "time": times, "status": "failed"})
    found = br.fit_groups(frame, "lot", draws=100, seed=1).groups
    assert found["A"]["parameters"] == found["B"]["parameters"] and "soon" in found["C"]["error"]
    frame = wafers(2).assign(temperature_C=[125] * 30 + [898] * 30)
    found = br.fit_groups(frame, "wafer", draws=100, seed=1).groups
    assert ["unit_suspect" in str(fit["warnings"]) for fit in found.values()] == [False, True]


def test_five_groups_are_enough_and_a_stress_with_no_law_is_named():
    frame = pd.read_csv(WAFERS).query("'W10' <= wafer <= 'W14'")
    result = br.fit_groups(frame.assign(temperature_C=[175] * 120 + [200] * 30), "wafer", draws=400, seed=1)
    assert list(result.out_of_line) == ["W14"] and "levels of temperature" in message(result, "stress_ignored")


def test_the_table_opens_in_a_spreadsheet_with_its_text_as_text(cli, tmp_path):
    frame = wafers(2).replace({"W01": "125 °C", "W02": "a;=1+1"})
    frame.to_csv("wafers.csv", index=False)
    assert cli("fit wafers.csv --by wafer --out out --draws 200 --workers 1").code == 0
    content = (tmp_path / "out/groups.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8) and "125 °C".encode() in content
    for separator in ",;":
        cells = [cell for row in csv.reader(content.decode().splitlines(), delimiter=separator) for cell in row]
        assert any("1+1" in cell for cell in cells) and not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize(("by", "units"), [("wafer", {"A": 6, "C": 3}), ("file", {"first.csv": 6})])
def test_with_several_files_an_unreadable_row_costs_only_its_own_group(tmp_path, by, units):
    for name, wafers in {"first": "AAABBB", "second": "AAABBCCC"}.items():
        rows = [
            f"{wafer},{'oops' if (name, row) == ('second', 3) else 10 + row},failed" for row, wafer in enumerate(wafers)
        ]
        (tmp_path / f"{name}.csv").write_text("\n".join(["wafer,time_h,status", *rows]))
    files = [tmp_path / "first.csv", tmp_path / "second.csv"]
    found = br.fit_groups(files, by, draws=100, seed=1).to_dict()["groups"]
    assert {name: group["units"] for name, group in found.items() if "units" in group} == units
    (error,) = [group["error"] for group in found.values() if "error" in group]
    assert error.startswith("second.csv, row 5")
    with pytest.raises(br.InputError, match="listed twice"):
        br.fit_groups([*files, files[0]], by)


@pytest.mark.parametrize(
    ("slip", "by", "files", "fitted"),
    [
        ("1,234,B,failed", "wafer", 1, {"A", "C"}),
        ("12,B,,failed", "wafer", 2, {"A", "C"}),
        ("1,234,B,failed", "file", 2, {"sound.csv"}),
        ("1,234,Z,failed", "wafer", 2, None),
        (",12,Z,failed", "wafer", 2, None),
    ],
)
def test_a_stray_comma_costs_only_its_own_group_if_that_can_be_told(tmp_path, slip, by, files, fitted):
    rows = ["time_h,wafer,status", *(f"{10 + row},{wafer},failed" for row, wafer in enumerate("AAAABBBBCCCC"))]
    (tmp_path / "slip.csv").write_text("\n".join([*rows[:7], slip, *rows[7:]]))
    (tmp_path / "sound.csv").write_text("\n".join(rows))
    paths = [tmp_path / "slip.csv", tmp_path / "sound.csv"][:files]
    if fitted is None:
        with pytest.raises(br.InputError, match="row 8 has 4 cells"):
            br.fit_groups(paths, by)
        return
    found = br.fit_groups(paths, by, draws=100, seed=1).to_dict()["groups"]
    assert {name for name, group in found.items() if "error" not in group} == fitted
    (error,) = [group["error"] for group in found.values() if "error" in group]
    assert error.startswith("slip.csv, row 8 has")


def test_an_empty_file_costs_only_itself_where_each_file_is_a_group(tmp_path):
    (tmp_path / "empty.csv").write_text("")
    wafers(1).to_csv(tmp_path / "sound.csv", index=False)
    paths = [tmp_path / "empty.csv", tmp_path / "sound.csv"]
    found = br.fit_groups(paths, "file", draws=100, seed=1).to_dict()["groups"]
    assert found["sound.csv"]["units"] == 30 and "empty.csv" in found["empty.csv"]["error"]
    with pytest.raises(br.InputError, match=r"empty\.csv"):
        br.fit_groups(paths, "wafer")
