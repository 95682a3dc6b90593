from pathlib import Path
from typing import Annotated, Any

import typer

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.option_groups import Reading, reading, with_groups
from bayesrel.cli.output import check_outputs, show
from bayesrel.errors import InputError
from bayesrel.system.files import read_bytes, write_text

app = o.group("Damage chains and resistance traces.\n\n\b\nExample:\n  bayesrel multistate chain --states 100 --rate 1")
TraceFile = Annotated[Path, typer.Argument(metavar="TRACES", help="Resistance against time, long or wide.")]
Criterion = Annotated[str, o.option("--criterion", "RISE", "What counts as failure: 10%, 0.5ohm or open.")]


def _numbered(flag: str, texts: list[str] | None) -> dict[int, float]:
    found: dict[int, float] = {}
    for text in texts or []:
        try:
            whole, rate = text.split(":")
            found[int(whole)] = found.get(int(whole), 0.0) + float(rate)
        except ValueError:
            raise InputError(f'{flag} takes a whole number and a rate, as in 25:0.005, not "{text}".') from None
    return found


@app.command()
def chain(
    states: Annotated[int | None, o.option("--states", "N", "The state at which the chain fails.")] = None,
    rate: Annotated[
        list[float] | None, o.option("--rate", "RATE", "Of a single step. Repeat it for one to a state.")
    ] = None,
    jump: Annotated[list[str] | None, o.option("--jump", "LENGTH:RATE", "A jump over several states.")] = None,
    switch: Annotated[list[str] | None, o.option("--switch", "STATE:RATE", "The step rate from this state on.")] = None,
    generator: Annotated[
        Path | None, o.option("--generator", "MATRIX.csv", "Any generator; row i has the rates out of state i.")
    ] = None,
    plot: Annotated[
        Path | None, o.option("--plot", "PICTURE.png", "Draw the density and the tail; png, svg or pdf.")
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """The exact failure distribution of a Markov chain of damage states.

    \b
    Example:
      bayesrel multistate chain --states 100 --rate 1 --jump 25:0.005 --plot chain.png
    """
    check_outputs([plot, report], [generator])
    text = read_bytes(generator, 2**26).decode("utf-8-sig", "replace") if generator else None
    matrix = None if text is None else [line.replace(",", " ").split() for line in text.splitlines() if line.strip()]
    rates: Any = rate[0] if rate and len(rate) == 1 else rate
    result = br.multistate.chain(
        states, rates, jumps=_numbered("--jump", jump), switch=_numbered("--switch", switch), generator=matrix
    )
    if plot:
        from bayesrel.report.figures import write_picture

        write_picture([lambda ax: br.plots.chain_density(result, ax), lambda ax: br.plots.chain_tail(result, ax)], plot)
    show(result, as_json, report, [plot])


@app.command()
@with_groups(read=reading)
def life(
    file: TraceFile,
    *,
    criterion: Criterion = "10%",
    out: Annotated[Path, o.option("--out", "LIFE.csv", "The life data to write, for fit or a study.")],
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Turn resistance traces into life data.

    \b
    Example:
      bayesrel multistate life traces.csv --criterion 10% --out life.csv
    """
    from bayesrel.data.files.csv_export import life_table
    from bayesrel.specification.checks.survey import survey

    check_outputs([out], [file])
    data = br.multistate.read_traces(file, **read).life_data(criterion)
    write_text(out, life_table(data))
    show(survey(data), as_json, written=[out])


@app.command()
@with_groups(read=reading)
def criteria(
    file: TraceFile,
    *,
    criterion: Annotated[
        list[str] | None, o.option("--criterion", "RISE", "Repeat it; 5%, 10% and 20% by default.")
    ] = None,
    model: o.Model = None,
    law: o.Laws = None,
    distribution: o.Distribution = None,
    use: o.Use = None,
    prior: o.Priors = None,
    life: Annotated[str | None, o.option("--life", "TIME", "A required life, for a verdict.")] = None,
    max_failed: Annotated[float, o.option("--max-failed", "F", "The fraction allowed to fail by then.")] = 0.001,
    confidence: Annotated[float, o.option("--confidence", "C", "The confidence required.")] = 0.9,
    seed: o.Seed = None,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """How t50, σ and the verdict move with the failure criterion.

    \b
    Example:
      bayesrel multistate criteria traces.csv --law arrhenius --use temperature=105C --life 10y
    """
    result = br.multistate.by_criterion(
        br.multistate.read_traces(file, **read),
        criterion or ("5%", "10%", "20%"),
        model,
        laws=law,
        distribution=distribution,
        use=o.pairs("--use", use),
        priors=o.pairs("--prior", prior),
        requirement=life and {"life": life, "max_failed": max_failed, "confidence": confidence},
        seed=seed,
    )
    show(result, as_json)


@app.command()
@with_groups(read=reading)
def fit(
    file: TraceFile,
    *,
    criterion: Criterion = "10%",
    delay: Annotated[bool, o.option("--delay", None, "Let each line wait to nucleate its void.")] = False,
    model: o.Model = None,
    law: o.Laws = None,
    use: o.Use = None,
    prior: o.Priors = None,
    interval: o.Interval = 0.9,
    draws: o.Draws = 600,
    seed: o.Seed = None,
    engine: o.Engine = None,
    save: Annotated[
        Path | None, o.option("--save", "FIT.nc", "Save the fit, for `bayesrel predict` or a study.")
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Fit the hidden Markov model to resistance traces.

    \b
    Example:
      bayesrel multistate fit traces.csv --law arrhenius --use temperature=105C --report report.html
    """
    check_outputs([save, report], [file])
    result = br.multistate.fit_traces(
        br.multistate.read_traces(file, **read),
        model,
        laws=law,
        criterion=criterion,
        delay=delay,
        use=o.pairs("--use", use),
        priors=o.pairs("--prior", prior),
        interval=interval,
        draws=draws,
        seed=seed,
        engine=engine,
    )
    if save:
        result.save(save)
    show(result, as_json, report, [save])
