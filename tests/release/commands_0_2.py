"""The seeded commands of 0.1.0, and one for every kind of fit, study, archive and batch that 0.2.0 added."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import bayesrel as br
from bayesrel.study.definition.archive import packed
from tests.release import commands_0_1 as earlier

QUICK = "--draws 15 --seed 1"
OVEN = f"lots.csv --law arrhenius --use temperature=85C {QUICK}"
DRIFT = f"--law arrhenius --law power:vgs --use temperature=85C --use vgs=1.3V {QUICK}"
FITS = {
    "open_shape": f"fit {OVEN} --dist generalized-gamma",
    "failure_free": f"fit {OVEN} --dist weibull-threshold",
    "open_form": f"fit lots.csv --law any:temperature --use temperature=85C --dist loglogistic {QUICK}",
    "blech": "fit simulated_lines.csv --law arrhenius --law threshold:current_density --use temperature=105C "
    f"--use current_density=1MA/cm2 {QUICK}",
    "oxide": f"fit simulated_oxide.csv --model tddb --use voltage=1.2V --use area=1mm2 {QUICK}",
    "cycling": "fit simulated_joints.csv --model norris-landzberg --law factor:alloy --use alloy=SnPb --use Tmin=20C "
    f"--use Tmax=60C --use cycles_per_day=2 {QUICK}",
    "unusual_units": "fit shafts.csv --law power:torque --law power:speed --law exponential:level --law power:load "
    f"--use torque=10Nm --use speed=1000rpm --use level=10dBm --use load=100MPa {QUICK}",
    "readings": f"fit drift.csv --path power --fails-at +50mV {DRIFT}",
    "gamma_process": f"fit wear.csv --path gamma-process --fails-at 12 {QUICK}",
    "wiener": f"fit wear.csv --path wiener --fails-at 12 {QUICK}",
    "reading_lots": f"fit wear.csv --path linear+intercept --lot lot --fails-at 12 {QUICK}",
    "destructive": f"fit bonds.csv --path sqrt --fails-at 40N --law arrhenius --use temperature=25C {QUICK}",
}
STUDIES = {
    "lives": """\
[data]
file = "class_b_insulation.csv"

[fit]
laws = ["arrhenius"]
draws = 700

[report]
part = "M1"
date = 2026-01-31
notes = ["Real data"]

[use]
temperature = "130 C"

[[requirement]]
life = "10000 h"
max_failed = "10%"
""",
    "readings": """\
[data]
file = "drift.csv"

[fit]
path = "power"
fails_at = "+50mV"
laws = ["arrhenius", "power:vgs"]
draws = 700

[use]
temperature = "125 C"
vgs = "1.32 V"

[[requirement]]
life = "10 y"
max_failed = 0.001
""",
    "traces": """\
[data]
file = "traces.csv"

[fit]
laws = ["arrhenius"]
criterion = "10%"
draws = 300

[use]
temperature = "200 C"

[[requirement]]
life = "500 h"
max_failed = 0.1
""",
    "rate": """\
model = "preset.toml"

[data]
file = "none.csv"

[fit]
rate_continues = true

[priors]
Ea = { value = 0.7, source = "Invented" }

[use]
temperature = "55 C"

[[requirement]]
life = "15 y"
max_fit = 150
confidence = 0.6
""",
    "cycling": """\
model = "norris-landzberg"

[data]
file = "simulated_joints.csv"

[fit]
laws = ["factor:alloy"]
distributions = ["weibull"]
draws = 700

[use]
alloy = "SAC305"

[[mission]]
cycles_per_day = 1
Tmin = "20 C"
Tmax = "55 C"

[[mission]]
cycles_per_day = 6
Tmin = "45 C"
Tmax = "55 C"

[[requirement]]
life = "5 y"
max_failed = 0.001
""",
    "saved_fit": """\
[data]
file = "motors.nc"

[use]
temperature = "130 C"

[[requirement]]
life = "5000 h"
max_failed = 0.1
""",
    "product": """\
[use]
temperature = "55 C"

[[requirement]]
life = "5 y"
max_fit = 400

[[mechanism]]
name = "Drift"
study = "readings.toml"
elements = 100
use = { vgs = "1.2 V" }

[[mechanism]]
name = "Life test"
study = "rate.toml"
""",
}
PRESET = """\
format = 1
title = "A life test of our own"
laws = ["arrhenius", "exponential:voltage"]
distribution = "exponential"
optional = ["voltage"]
needs = ["Ea"]

[alternatives]
voltage = ["vgs"]
"""
# The study that becomes each archive's study.toml, and the files beside it.
ARCHIVES = {
    "study.zip": ("rate.toml", ["preset.toml", "none.csv"]),
    "product.zip": ("product.toml", ["readings.toml", "drift.csv", "rate.toml", "preset.toml", "none.csv"]),
}
BATCHES = {
    "batch": earlier.OTHERS["batch"],
    "batch_of_readings": f"fit wear.csv --by lot --path linear --fails-at 12 --workers 1 {QUICK} "
    "--out batch_of_readings",
}
OTHERS = {
    **earlier.OTHERS,
    **BATCHES,
    **{f"study_of_{name}": f"qualify {name}.toml --out {name}" for name in STUDIES},
    "check_readings": "check drift.csv --fails-at +50mV",
    "compare_paths": f"compare wear.csv --path linear --path sqrt --fails-at 12 {QUICK}",
    "predict_fraction": "predict earlier.nc --use temperature=130C --life 5000h --max-failed 1% --percentile 5 "
    "--elements 3",
}
# What the release's users would have on their disks.
KEPT = [
    *(f"{name}.toml" for name in STUDIES),
    *ARCHIVES,
    *(f"{name}/journal.jsonl" for name in BATCHES),
    *["preset.toml", "motors.nc", "class_b_insulation.csv", "simulated_joints.csv"],
    *["drift.csv", "traces.csv", "none.csv", "lots.csv", "wear.csv"],
]


def write_inputs(folder: Path) -> None:
    earlier.write_inputs(folder)
    for name in ("oxide-breakdown/simulated_oxide.csv", "thermal-cycling/simulated_joints.csv"):
        shutil.copy(br.example(Path(name).parent.name) / Path(name).name, folder)
    shutil.copy(br.example("transistor-drift") / "simulated_drift.csv", folder / "drift.csv")
    for name, text in {**STUDIES, "preset": PRESET}.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    br.fit(folder / "class_b_insulation.csv", laws="arrhenius", draws=300, seed=1).save(folder / "motors.nc")
    rng = np.random.default_rng(1)
    for name, make in {"shafts": _shafts, "wear": _wear, "bonds": _bonds}.items():
        make(rng).round(2).to_csv(folder / f"{name}.csv", index=False)
    for name, (study, others) in ARCHIVES.items():
        (inside := folder / Path(name).stem / "packed").mkdir(parents=True)
        for source, target in {study: "study.toml", **{other: other for other in others}}.items():
            shutil.copy(folder / source, inside / target)
        (folder / name).write_bytes(packed(inside))
        shutil.rmtree(inside.parent)


def _shafts(rng: np.random.Generator) -> pd.DataFrame:
    levels = {"torque (Nm)": [20, 40], "speed (rpm)": [1500, 3000], "level (dBm)": [15, 20], "load (MPa)": [200, 300]}
    table = pd.DataFrame({name: rng.choice(two, 40) for name, two in levels.items()})
    return table.assign(life_h=1e11 / table.prod(axis=1) * rng.lognormal(0, 0.3, 40))


def _wear(rng: np.random.Generator) -> pd.DataFrame:
    wear = np.cumsum(rng.gamma(4, 0.25, (20, 6)) * rng.lognormal(0, 0.2, (20, 1)), axis=1)
    unit = np.repeat(np.arange(20), 6)
    days = np.tile(10 * np.arange(1, 7), 20)
    return pd.DataFrame({"unit": unit, "lot": np.array(list("ABCDE"))[unit % 5], "days": days, "wear": wear.ravel()})


def _bonds(rng: np.random.Generator) -> pd.DataFrame:
    celsius, weeks = np.repeat([50, 60, 70], 16), np.tile(np.repeat([0, 2, 6, 16], 4), 3)
    strength = 90 - 4 * 1.5 ** ((celsius - 50) / 10) * np.sqrt(weeks) + rng.normal(0, 3, 48)
    return pd.DataFrame({"temperature_C": celsius, "weeks": weeks, "strength (N)": strength})
