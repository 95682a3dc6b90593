import json
from pathlib import Path
from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.cli.option_groups import Reading, reading, with_groups
from bayesrel.errors import InputError
from bayesrel.system.files import write_text
from bayesrel.text.blocks import plain


@with_groups(read=reading)
def init(
    files: o.DataFiles,
    *,
    out: Annotated[Path, o.option("--out", "STUDY.toml", "The study to write.")] = Path("study.toml"),
    fails_at: o.FailsAt = None,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Write a commented study for a data file, to edit and then qualify.

    \b
    Example:
      bayesrel init cells.csv
    """
    from bayesrel.data.lifedata import LifeData
    from bayesrel.study.definition.draft import Draft, starting_study

    if Path("-") in files:
        raise InputError("A study names its data file, so it cannot use standard input. Save the data first.")
    if out.exists():
        raise InputError(f"{out} exists already, and is left as it is. Give another name with --out.")
    data = read.whichever(files, fails_at)
    write_text(out, starting_study(Draft.of(data, fails_at), files, out, read))
    limit = "" if isinstance(data, LifeData) or fails_at else "These are readings: give their limit under fails_at. "
    advice = plain(f"Wrote {out}. {limit}Edit its use condition and requirement, then run: bayesrel qualify {out}")
    print(json.dumps({"study": str(out)}) if as_json else advice)
