"""The real accelerated tests of ``../shared/data/extrapolation``, each cut into what is fitted and what is hidden."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import bayesrel as br
from bayesrel.specification.preset_columns import laws_on
from bayesrel.specification.presets import choose_preset

FOLDER = Path(__file__).resolve().parents[2] / "shared/data/extrapolation"
MOST_SETTINGS = 10  # A stress with more levels than this was set or measured unit by unit.
FEWEST_HIDDEN = 4  # failures


@dataclass(frozen=True, eq=False)
class Split:
    """``fitted`` and ``hidden`` have the file's own columns. Labels such as a spool are pooled on both sides."""

    about: pd.Series
    how: str
    fitted: pd.DataFrame
    hidden: pd.DataFrame

    @property
    def name(self) -> str:
        return f"{self.about['name']}, {self.how}"

    @property
    def stresses(self) -> dict[str, tuple[str, str, str]]:
        """For each column: its name in a study, its unit and its usual law."""
        about, found = self.about, {}
        for column, law in (("stress", "usual_law"), ("stress2", "stress2_law")):
            if column in self.fitted:
                is_thermal = about[law] == "arrhenius"
                found[column] = (
                    ("temperature", "C", about[law]) if is_thermal else (column.replace("stress", "x"), "", about[law])
                )
        return found

    def table(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows as bayesrel reads them. Every unit of time is called an hour, which changes no figure here."""
        levels = {f"{name}_{unit}".rstrip("_"): rows[column] for column, (name, unit, _) in self.stresses.items()}
        return pd.DataFrame({"lower_h": rows.lower, "upper_h": rows.upper, "count": rows["count"], **levels})

    @property
    def laws(self) -> list[str]:
        return [f"{law}:{name}" for name, _, law in self.stresses.values()]

    @property
    def hidden_lives(self) -> br.LifeData:
        data = laws_on(br.read(self.table(self.hidden)), choose_preset(None, self.laws))[0]
        return data.merged(list(data.stresses))

    @property
    def use(self) -> pd.Series:
        """The row of the hidden unit with the middle stress."""
        units = self.hidden.loc[self.hidden.index.repeat(self.hidden["count"])].sort_values(list(self.stresses))
        return units.iloc[len(units) // 2]

    def study(self, max_failed: float, **fit) -> dict:
        return {
            "data": {
                "file": self.table(self.fitted),
                "units": {name: unit for name, unit, _ in self.stresses.values() if unit},
            },
            "fit": {"laws": self.laws, **fit},
            "use": {name: f"{self.use[column]} {unit}".strip() for column, (name, unit, _) in self.stresses.items()},
            "requirement": [{"life": f"{self.hidden.lower.max()} h", "max_failed": max_failed}],
        }


def splits() -> Iterator[Split]:
    """Each test without its mildest level; and, if it has five levels or more, on their harsher half alone."""
    for _, about in pd.read_csv(FOLDER / "index.csv").iterrows():
        rows = pd.read_csv(FOLDER / f"{about['name']}.csv")
        failures = rows["count"].where(rows.upper.notna(), 0).groupby(rows.stress).sum()
        levels = failures.index[failures > 0]
        if len(levels) > MOST_SETTINGS:
            quarter, half = np.quantile(rows.stress.repeat(rows["count"]), [0.25, 0.5], method="lower")
            is_hidden, cuts = rows.stress <= quarter, {"mildest quarter": quarter, "harsher half": half}
        else:
            last = failures.index[failures.cumsum() >= FEWEST_HIDDEN][0]
            is_hidden, cuts = rows.stress.between(levels[0], last), {"mildest level": last}
            if len(levels) >= 5 and levels[len(levels) // 2 - 1] > last:
                cuts["harsher half"] = levels[len(levels) // 2 - 1]
        for how, cut in cuts.items():
            yield Split(about, how, rows[rows.stress > cut], rows[is_hidden])
