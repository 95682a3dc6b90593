from bayesrel.cli import options as o
from bayesrel.cli.option_groups import Reading, reading, with_groups
from bayesrel.cli.output import show


@with_groups(read=reading)
def check(
    files: o.DataFiles,
    *,
    model: o.Model = None,
    law: o.Laws = None,
    fails_at: o.FailsAt = None,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Show how a file is read, and what its data can identify, without fitting.

    \b
    Example:
      bayesrel check cells.xlsx --sheet Lot7
    """
    from bayesrel.data.lifedata import LifeData
    from bayesrel.specification.checks.survey import survey
    from bayesrel.specification.presets import choose_preset

    data, preset = read.whichever(files, fails_at), choose_preset(model, law) if model or law else None
    if isinstance(data, LifeData):
        return show(survey(data, preset), as_json)
    from bayesrel.degradation.drift.survey import ReadingsSurvey

    return show(ReadingsSurvey(data, preset, fails_at), as_json)
