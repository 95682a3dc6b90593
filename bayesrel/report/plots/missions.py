"""The picture of a mission: where its time is spent, and where its damage is done."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesrel.errors import InputError
from bayesrel.prediction.mission import Mission
from bayesrel.public.arguments import explains_misuse
from bayesrel.report.plots.axes import COLOURS, legend, literal, prepared
from bayesrel.report.plots.studies import of_one_mechanism
from bayesrel.report.tables.study.use import UNPOWERED, share_of_what, step_rows, varied_stresses
from bayesrel.study.results.finding import Finding
from bayesrel.study.results.finding_record import FindingRecord
from bayesrel.study.results.mission_damage import damage_shares
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import chance

MOST_BARS = 8


@explains_misuse
def mission(finding: Finding, ax: Axes | None = None) -> Axes:
    """The share of the time, and of the damage, at each level of a requirement's mission."""
    found = of_one_mechanism(finding)
    if not (steps := found.requirement.use.mission):
        raise InputError("This requirement has one condition, and no mission to draw.")
    ax, (bars, title) = prepared(ax), mission_bars(found, steps)
    names = {"time": share_of_what(found.judgement.unit), "damage": "of the damage"}
    for shift, (column, name), colour in zip((-0.2, 0.2), names.items(), COLOURS, strict=False):
        drawn = ax.barh(np.arange(len(bars)) + shift, bars[column], 0.4, color=colour, label=f"share {name}")
        labels = [chance(part) if 0 < part < 1 else f"{part:.0%}" for part in bars[column].round(12)]
        ax.bar_label(drawn, labels, padding=2, size="x-small")
    ax.set_yticks(range(len(bars)), [literal(label, 26) for label in bars.index], size="small")
    ax.set(xlim=(0, 1.2 * bars.to_numpy().max()), ylim=(len(bars) - 0.5, -0.5), xticks=[])
    ax.set_title(literal(title, 44), fontsize="small", loc="left")
    ax.grid(False)
    ax.spines["bottom"].set_visible(False)
    legend(ax, 0.04)
    return ax


def mission_bars(found: FindingRecord, steps: Mission) -> tuple[pd.DataFrame, str]:
    """The shares of the time and of the damage, by each bar's label; and the names of the stresses in the labels."""
    damage, rows = damage_shares(found.judgement.fit, steps), step_rows(steps, MOST_BARS)
    on = [row.levels for row in rows if row.is_powered]
    telling = [place for place, levels in enumerate(zip(*on, strict=True)) if len(set(levels)) > 1] or [0]
    labels = [", ".join(row.levels[place] for place in telling) if row.is_powered else UNPOWERED for row in rows]
    shares = pd.DataFrame([(steps.shares[row.steps].sum(), damage[row.steps].sum()) for row in rows], labels)
    names = [name for place, name in enumerate(varied_stresses(steps)) if place in telling]
    bars = shares.set_axis(["time", "damage"], axis=1).groupby(level=0, sort=False).sum()
    return bars, ", ".join(map(stress_in_words, names))
