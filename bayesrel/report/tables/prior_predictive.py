"""What the priors alone say."""

from bayesrel.fits.prior_predictive import PriorPredictive
from bayesrel.public.records import record_of
from bayesrel.report.tables.model import model_block
from bayesrel.text.blocks import Block
from bayesrel.text.names import stress_in_words
from bayesrel.text.numbers import percent, span


def names_of_figures(result: PriorPredictive) -> dict[str, str]:
    unit = record_of(result).data.time_unit
    return {
        "acceleration": "acceleration factor",
        "t50": f"t50 ({unit})",
        "t0.1": f"t(0.1%) ({unit})",
        "early_tail": "t(0.1%) / t50",
    }


def prior_predictive_blocks(result: PriorPredictive) -> list[Block]:
    drawn, names = record_of(result), names_of_figures(result)
    columns = {"by the priors alone": result.figures} | (
        {"after the data": result.posterior} if result.posterior else {}
    )
    rows = [
        [names[key], *(span(e[key].median, e[key].lower, e[key].upper) for e in columns.values())]
        for key in result.figures
    ]
    notes = [f"Medians with {percent(drawn.interval)} intervals."]
    if result.test:
        test = ", ".join(f"{stress_in_words(name)} {level}" for name, level in result.test.items())
        notes.append(f"The acceleration is counted from {test}.")
    return [
        model_block(drawn.model, drawn.data),
        Block(f"Life at {result.predict().condition}", ["", *columns], rows, notes),
    ]
