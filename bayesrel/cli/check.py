from bayesrel.cli import options as o
from bayesrel.cli.groups import Reading, reading, with_groups
from bayesrel.cli.output import show


@with_groups(read=reading)
def check(
    files: o.DataFiles, *, model: o.Model = None, law: o.Laws = None, as_json: o.Json = False, read: Reading
) -> None:
    """Show how a file is read, and what its data can identify, without fitting.

    \b
    Example:
      bayesrel check cells.xlsx --sheet Lot7
    """
    from bayesrel.specification.presets import choose_preset
    from bayesrel.specification.survey import survey

    show(survey(read(files), choose_preset(model, law) if model or law else None), as_json)
