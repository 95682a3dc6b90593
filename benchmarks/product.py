"""False passes of a simulated product with three mechanisms: python benchmarks/product.py [RUNS]

Two mechanisms wear out, and each has 48 units at three temperatures, stopped at a fixed time. The third has a
constant rate and a life test. One requirement allows the true fraction failed, so that every pass is false. Another
allows ten times as much.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from timing import machine

import bayesrel as br
from bayesrel.system.workers import Workers

LIFE, FRACTION, USE = 87_660.0, 0.01, 105
CELSIUS = np.repeat([175, 200, 225], 16)
WEAR = {"lognormal": (stats.lognorm(0.5), 0.9), "weibull": (stats.weibull_min(2.0), 0.8)}
LIFE_TEST = 1200  # units, each of which reaches the required age
# The shares of the failures. With none, the life test is always free of failures; with 5%, in about half of the runs.
SHARES = {
    "half each, and none": (0.5, 0.5, 0.0),
    "90%, 10%, and none": (0.9, 0.1, 0.0),
    "47.5% each, and 5%": (0.475, 0.475, 0.05),
}


def write_mechanisms(folder: Path, shares: tuple[float, ...], rng: np.random.Generator) -> None:
    *fractions, early = -np.expm1(np.array(shares) * np.log1p(-FRACTION))
    for (name, (shape, ea)), fraction in zip(WEAR.items(), fractions, strict=True):
        scale = LIFE / shape.ppf(fraction) * np.exp(ea / 8.617333262e-5 * (1 / (CELSIUS + 273.15) - 1 / (USE + 273.15)))
        lives, stop = scale * shape.rvs(len(CELSIUS), rng), scale.max()
        table = {"temperature_C": CELSIUS, "time_h": np.minimum(lives, stop), "failed": 1 * (lives < stop)}
        write_study(folder, name, table, '\nlaws = ["arrhenius"]')
    lives = LIFE * rng.exponential(size=LIFE_TEST) / max(-np.log1p(-early), 1e-300)
    write_study(folder, "exponential", {"time_h": np.minimum(lives, 1.01 * LIFE), "failed": 1 * (lives < 1.01 * LIFE)})


def write_study(folder: Path, name: str, table: dict, more: str = "") -> None:
    pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    (folder / f"{name}.toml").write_text(f'[data]\nfile = "{name}.csv"\n[fit]\ndistributions = ["{name}"]{more}\n')


def one_product(shares: tuple[float, ...], seed: int) -> list[bool]:
    with tempfile.TemporaryDirectory() as name, np.errstate(over="ignore"):
        write_mechanisms(folder := Path(name), shares, np.random.default_rng(seed))
        text = f'[fit]\ndraws = 700\n[use]\ntemperature = "{USE} C"\n'
        text += "".join(f'[[requirement]]\nlife = "{LIFE} h"\nmax_failed = {FRACTION * times}\n' for times in (1, 10))
        text += "".join(f'[[mechanism]]\nname = "{one}"\nstudy = "{one}.toml"\n' for one in (*WEAR, "exponential"))
        (folder / "product.toml").write_text(text)
        result = br.qualify(folder / "product.toml", seed=seed, progress=False)
        exact, loose = result.requirements
        return [exact.verdict == "PASS", exact.verdict == "FAIL", loose.verdict == "PASS"]


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 400
    print(machine())
    print("| Shares of the failures | PASS at the limit | FAIL at the limit | PASS at a tenth of the limit |")
    for title, shares in SHARES.items():
        found = np.mean(Workers().run([partial(one_product, shares, seed) for seed in range(runs)], title), axis=0)
        print(f"| {title} | {' | '.join(f'{100 * share:.1f}' for share in found)} |", flush=True)
