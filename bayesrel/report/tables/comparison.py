"""Rival models, and an old process against a new one."""

from bayesrel.fits import loo
from bayesrel.fits.comparison import Comparison
from bayesrel.fits.populations import Populations
from bayesrel.fits.ranking import CLEAR_ELPD, CLEAR_ERRORS, TAIL, Ranking
from bayesrel.prediction.prediction import percentile_name
from bayesrel.records import record_of
from bayesrel.summary import Block, chance, figure, percent, span


def comparison_blocks(comparison: Comparison) -> list[Block]:
    ranking = record_of(comparison)
    conclusion = Block("Conclusion", notes=ranking.conclusion())
    return [*ranking.first.labelled.blocks(), ranking_block(ranking), tail_block(ranking), conclusion]


def ranking_block(ranking: Ranking) -> Block:
    rows = []
    for name in sorted(ranking.fits, key=lambda name: -ranking.elpd[name]):
        score, (gap, error), classical = (
            ranking.scores[name],
            ranking.lead(ranking.best, name),
            ranking.fits[name].classical,
        )
        rows.append(
            [
                ranking.label(name),
                "{:.1f} ± {:.1f}".format(*loo.total(score.pointwise, ranking.count)),
                "best" if name == ranking.best else f"{gap:.1f} ± {error:.1f}",
                f"{ranking.weights[name]:.2f}",
                f"{classical.aic:.1f}" if classical else "–",
                f"{score.pareto_k.max():.2f}" + (f" ({score.refits} refitted)" if score.refits else ""),
            ]
        )
    note = (
        f"A model is clearly better when it leads by over {CLEAR_ELPD:g} and by over {CLEAR_ERRORS:g} standard errors."
    )
    header = ["model", "elpd", "behind by", "stacking weight", "AIC", "largest Pareto k"]
    return Block("Predicting a unit left out (PSIS-LOO)", header, rows, [note])


def tail_block(ranking: Ranking) -> Block:
    rows = [
        [ranking.label(name), *(span(e.median, e.lower, e.upper) for e in tail.values())]
        for name, tail in ranking.tails.items()
    ]
    rows.append(["longest / shortest", *(f"{figure(ranking.ratio(key, list(ranking.fits)), 2)}×" for key in TAIL)])
    shares = ", ".join(f"{share:.0%} {ranking.label(name)}" for name, share in ranking.shares.items())
    notes = [f"Medians with {percent(ranking.first.interval)} intervals. The average takes {shares}."]
    if ranking.first.model.stress_units and not ranking.first.use:
        notes.append("No use condition was given (--use), so these are at the centre of the test.")
    title = f"Life in {ranking.first.data.time_unit} at {ranking.first.predict(ranking.where).condition}"
    return Block(title, ["model", *map(percentile_name, TAIL.values())], rows, notes)


def populations_blocks(result: Populations) -> list[Block]:
    return [*result.old.data.blocks(), *result.new.data.blocks(), *ratio_blocks(result)]


def ratio_blocks(result: Populations) -> list[Block]:
    rows = [
        [
            percentile_name(result.fraction) if name == "percentile" else name,
            span(r.median, r.lower, r.upper),
            chance(result.no_worse[name]),
        ]
        for name, r in result.ratios.items()
    ]
    header = [
        "quantity",
        f"new / old [{percent(result.old.interval)}]",
        f"probability of no worse by {percent(result.margin)}",
    ]
    posterior = Block(f"Posterior at {result.old.predict().condition}", header, rows)
    return [posterior, *(result.classical.blocks() if result.classical else [])]
