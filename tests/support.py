"""What the tests share: the outside data, simulated tests with a known truth, and the command line."""

import io
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
MISREAD, JOBS = ROOT / "tests/samples/misread", ROOT / "tests/samples/jobs"
MISSIONS = ROOT / "tests/samples/missions"
K = 8.617333262e-5
CAPACITORS = br.example("capacitors") / "glass_capacitors.csv"
INSULATION = br.example("insulation") / "class_b_insulation.csv"
CELLS = [(250, 2.0), (300, 1.0), (300, 2.0), (275, 3.0)]
USE = {"temperature": "105C", "current_density": "1MA/cm2"}


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip("needs the outside data in ../shared, which is absent")
    return SHARED / name


def outside(name):
    return shared(f"data/check-only/{name}.csv")


def table(times, failed, count=1, **columns):
    status = np.where(np.broadcast_to(failed, np.shape(times)), "failed", "censored")
    return pd.DataFrame({"time_h": times, "status": status, "count": count, **columns})


def rows(data):
    """(lower, upper, count), sorted and merged."""
    merged = data.merged([])
    return list(zip(merged.lower, merged.upper, merged.count, strict=True))


def read(text, **options):
    """A small table, with a bar for each line's end."""
    return br.read(io.StringIO(text.replace("|", "\n")), **options)


def black_t50(celsius, density, ea=0.9, n=2.0, t50=100.0):
    """The true median, given the one at 300 °C and 2 MA/cm²."""
    return t50 * (density / 2) ** -n * np.exp(ea / K * (1 / (celsius + 273.15) - 1 / 573.15))


def black_test(seed, units=30, stop=np.inf, scatter=None, cells=CELLS, **truth):
    """A simulated electromigration test. ``scatter(rng, size)`` draws lives relative to the median."""
    rng = np.random.default_rng(seed)
    celsius, density = np.repeat(cells, units, axis=0).T
    relative = scatter(rng, len(celsius)) if scatter else rng.lognormal(0, 0.5, len(celsius))
    life = black_t50(celsius, density, **truth) * relative
    return table(np.minimum(life, stop), life < stop, temperature_C=celsius, **{"current_density_MA/cm2": density})


def codes(result):
    return {caveat.code for caveat in result.warnings}


def message(result, code):
    return " ".join(caveat.message for caveat in result.warnings if caveat.code == code)


def converged(fit):
    found = fit.diagnostics
    return found.max_rhat <= 1.01 and found.min_ess_bulk >= 400 and found.divergences == 0


def near(estimate, truth, sds=3.5):
    """Whether the truth lies within a few posterior standard deviations."""
    return abs(estimate.median - truth) < sds * float(estimate.draws.std())


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Exit 2, nothing on standard output, and one line that holds these words."""
        lines = self.err.strip().splitlines()
        assert (self.code, self.out, len(lines)) == (2, "", 1), self
        assert all(word in lines[0] for word in words), lines[0]
        return True


def two_gammas(rng, size):
    """A fifth of the lives are early (shape 3, a tenth of the median), and the rest have shape 12."""
    early = rng.random(size) < 0.2
    shape = np.where(early, 3, 12)
    return np.where(early, 0.1, 1) * rng.gamma(shape) / stats.gamma(shape).median()


def write_study(folder, data, requirements=(), *, fit="", more="", use=None, top=""):
    """A study of a table or a file. ``requirements`` are the bodies of its requirement tables.

    Unless ``fit`` says otherwise, it takes fewer draws than a study's default, to keep the tests quick.
    """
    fit = fit if "draws" in fit else f"draws = 700\n{fit}"
    if isinstance(data, pd.DataFrame):
        data.to_csv(folder / "data.csv", index=False)
        data = "data.csv"
    condition = "\n".join(f'{name} = "{level}"' for name, level in (use or {}).items())
    wanted = "\n".join(f"[[requirement]]\n{body}" for body in requirements or ['life = "10 y"\nmax_failed = 0.001'])
    text = f"{top}\n[data]\nfile = '{data}'\n[fit]\n{fit}\n[use]\n{condition}\n{more}\n{wanted}\n"
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"
