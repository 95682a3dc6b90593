"""Input that is far past a stated limit is refused, in a process whose memory is capped."""

import subprocess
import sys

import pytest

from tests.support import INSULATION

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.thorough
CAP = 2 * 2**30
ASKED = '[use]\ntemperature = "130 C"\n[[requirement]]\nlife = "1 y"\nmax_failed = 0.1\n'
MOTORS = f"[data]\nfile = '{INSULATION}'\n[fit]\nlaws = ['arrhenius']\n"


def readings(rows):
    return {
        "in.csv": "unit,time_h,shift_mV\n"
        + "".join(f"U{unit},{time},{time**0.5 + unit / 7:.3f}\n" for unit, time in rows)
    }


def nested_products():
    """Thirty to the power of six mechanisms."""
    entries = [[f"[[mechanism]]\nname = 'm{i}'\nstudy = '{level + 1}.toml'\n" for i in range(30)] for level in range(6)]
    files = {f"{level}.toml": "".join(own) for level, own in enumerate(entries)} | {"6.toml": MOTORS}
    return files | {"0.toml": ASKED + files["0.toml"]}


DRIFT = "fit in.csv --path sqrt --fails-at +900mV"
CASES = {
    "units that are read": (lambda: readings((u, t) for u in range(50_000) for t in (1, 2, 3)), DRIFT, "5,000 units"),
    "one unit with very many readings": (
        lambda: readings([*((u, t) for u in range(1, 4000) for t in (1, 2)), *((0, t) for t in range(1, 200_000))]),
        DRIFT,
        "100,000 for the product",
    ),
    "labels of a factor": (
        lambda: {"in.csv": "maker,time_h,status\n" + "".join(f"M{i // 2},{i + 1},failed\n" for i in range(200_000))},
        "fit in.csv --law factor:maker",
        "a factor takes 30",
    ),
    "mechanisms": (nested_products, "qualify 0.toml", "can have 30 mechanisms"),
    "steps of a mission": (
        lambda: {"study.toml": MOTORS + ASKED + '[[mission]]\nduration = "1 h"\n' * 30_000},
        "qualify study.toml",
        "up to 1,000 steps",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_too_many_are_refused_with_the_limit(case, tmp_path):
    files, command, limit = CASES[case]
    for name, text in files().items():
        (tmp_path / name).write_text(text)
    run = subprocess.run(
        [sys.executable, "-m", "bayesrel", *command.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
    )
    assert (run.returncode, run.stderr.count("\n")) == (2, 1), run.stderr
    assert limit in run.stderr
