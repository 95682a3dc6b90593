"""How well real accelerated tests predict their own mildest level, with the laws trusted and with their error.

The constants of that error are chosen on a grid, for each test from all the others. Then each test goes through
`qualify` with the constants that it had no part in choosing. The last line has those that all tests together choose.
"""

import itertools
from dataclasses import astuple, replace
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from real_tests import Split, splits
from scipy import stats
from scipy.special import softmax
from timing import machine

import bayesrel as br
from bayesrel.fits.posterior import Posterior
from bayesrel.prediction.extrapolation_error import ErrorSize, ExtrapolationError
from bayesrel.prediction.hidden_cell import HiddenCell
from bayesrel.public.records import record_of
from bayesrel.study.verdict.fit_judgement import FitJudgement

DRAWS, MAX_FAILED, REFUTED = 1000, 0.1, 0.05
RARE, LEAST_LIFE = 0.01, 0.6  # The life shown for this fraction must keep this share of the trusted laws'.
GRID = [
    ErrorSize(*one)
    for one in itertools.product((0.2, 0.3, 0.4, 0.5, 0.7), (0, 0.3, 0.6, 0.9, 1.2), (0, 0.2, 0.4, 0.6, 0.8))
]


def scores_on_grid(split: Split, fit: Posterior) -> pd.DataFrame:
    """For each size of error: whether the early and the middle failure are covered, the score, and the life kept.

    The score is the log density of the two times among simulated ones, smoothed by a third of their quartile spread.
    """
    rows, model, points = split.hidden_lives, fit.model, fit.points[..., None, :]
    cell = HiddenCell(rows, model.life(points, rows.condition))
    ranks, units = sorted({cell.early, cell.middle}), np.repeat(np.arange(len(rows.count)), rows.count)
    seen = np.log([np.mean(cell.times_of(rank)) for rank in ranks])
    each, found = rows.select(units), []
    fractions = np.random.default_rng(0).random((*fit.points.shape[:2], len(units)))
    plain = model.life(points, each.condition)
    scatter = (plain.log_quantile(fractions) - plain.log_t50) / plain.shapes[0]  # An error leaves it as it is.
    use = each.select(np.array([len(units) // 2]))
    trusted = np.quantile(model.life(points, use.condition).log_quantile(RARE), 0.1)
    for size in GRID:
        error = replace(fit.extrapolation_error, size=size)
        kept = np.quantile(error.life_of_rows(use).log_quantile(RARE), 0.1) - trusted
        life = error.life_of_rows(each)
        lives = np.maximum(*(one.log_t50 + one.shapes[0] * scatter for one in (life.one, life.other)))
        times = np.sort(lives.reshape(-1, len(units)))[:, np.array(ranks) - 1]
        chances, gaps = (times <= seen).mean(axis=0), np.diff(times - seen, prepend=0)
        density = stats.t.pdf(gaps, 5, scale=stats.iqr(gaps, axis=0) / 3).prod(axis=1).mean()
        found.append((*(abs(chances[[0, -1]] - 0.5) < 0.45), np.log(density), np.exp(kept)))
    return pd.DataFrame(found, columns=["early", "middle", "score", "life"])


def chosen(scores: list[pd.DataFrame]) -> ErrorSize:
    """The mean of the sizes that cover 88 to 95% of both failures and leave life enough, weighted by their likelihood.

    Many sizes score nearly alike, so the best alone would jump from one end of the grid to the other.
    """
    sizes = pd.concat(scores).astype(float).groupby(level=0)
    mean = sizes.mean()
    is_allowed = mean.early.between(0.88, 0.95) & mean.middle.between(0.88, 0.95) & (sizes.life.median() >= LEAST_LIFE)
    weights = softmax(sizes.score.sum().where(is_allowed, -np.inf))
    return ErrorSize(*(np.round(weights @ np.array([astuple(one) for one in GRID]) * 20) / 20).tolist())


def measured(split: Split, judgement: FitJudgement) -> dict:
    """A pass is refuted if the hidden units at its use, or milder, fail by the life shown far more than it allows."""
    fit, rows, hidden = judgement.fit, split.hidden_lives, split.hidden
    is_uncertain, shown = judgement.requirement.allows_for_error, judgement.life_shown
    trusted = fit.model.life(fit.points[..., None, :], rows.condition)
    cell = HiddenCell(rows, fit.extrapolation_error.life_of_rows(rows) if is_uncertain else trusted)
    milder = hidden[hidden.stress <= split.use.stress]
    excess = stats.binom.sf(milder["count"][milder.upper <= shown].sum() - 1, milder["count"].sum(), MAX_FAILED)
    return {
        "early": cell.chance(cell.early),
        "middle": cell.chance(cell.middle),
        "life shown": shown,
        "rare life": FitJudgement(replace(judgement.requirement, max_failed=RARE), judgement.in_use).life_shown,
        "refuted": bool(excess < REFUTED and judgement.over(shown).verdict == "PASS"),
        "acceleration": np.exp(fit.extrapolation_error.distance(judgement.requirement.use.service)),
    }


def judged(split: Split, **fit) -> FitJudgement:
    return record_of(br.qualify(split.study(MAX_FAILED, draws=DRAWS, **fit), progress=False).requirements[0]).judgement


def summary(found: pd.DataFrame, trusted: pd.DataFrame) -> dict:
    chances = found[["early", "middle"]]
    return {
        **(100 * (abs(chances - 0.5) < 0.45).mean()).add_prefix("covered: "),
        **(100 * (chances < 0.1).mean()).add_prefix("too hopeful: "),
        "refuted": found.refuted.sum(),
        **{life: (found[life] / trusted[life]).median() for life in ("life shown", "rare life")},
    }


def main() -> None:
    trusted = {split: judged(split) for split in splits()}
    for split in [one for one in trusted if "rests_on_prior" in (caveat.code for caveat in trusted[one].fit.caveats)]:
        print(f"Left out, since the fitted levels do not fix the law: {split.name}")
        del trusted[split]
    scores = {
        split: scores_on_grid(split, one.fit.thinned if split.hidden_lives.units > 200 else one.fit)
        for split, one in trusted.items()
    }
    rows: dict[str, dict[str, dict]] = {"Lognormal, trusted": {}, "Trusted": {}, "Uncertain": {}, "As shipped": {}}
    for split, judgement in trusted.items():
        size = chosen([one for other, one in scores.items() if other.about["name"] != split.about["name"]])
        with mock.patch("bayesrel.fits.posterior.ExtrapolationError", partial(ExtrapolationError, size=size)):
            rows["Uncertain"][split.name] = measured(split, judged(split, extrapolation="uncertain")) | vars(size)
        rows["Lognormal, trusted"][split.name] = measured(split, judged(split, distributions=["lognormal"]))
        rows["Trusted"][split.name] = measured(split, judgement)
        rows["As shipped"][split.name] = measured(split, judgement.allowing_for_error(True))
    tables = {title: pd.DataFrame(one).T.infer_objects() for title, one in rows.items()}
    each = {name: tables[name].drop(columns=["life shown", "rare life"]) for name in ("Trusted", "Uncertain")}
    print(pd.concat(each, axis=1).round(3).to_string())
    print(f"{len(trusted)} back-tests. Their acceleration:", tables["Trusted"].acceleration.quantile([0.5, 0.9, 1]))
    print(pd.DataFrame({name: summary(one, tables["Trusted"]) for name, one in tables.items()}).round(2).to_string())
    print(f"Shipped: {ErrorSize()}. Chosen by all: {chosen(list(scores.values()))}")


if __name__ == "__main__":
    print(machine())
    main()
