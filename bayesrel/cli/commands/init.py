import json
from pathlib import Path
from typing import Annotated

from bayesrel.cli import options as o
from bayesrel.cli.option_groups import Reading, reading, with_groups
from bayesrel.errors import InputError
from bayesrel.system.files import write_text
from bayesrel.text.blocks import plain
from bayesrel.text.words import listed


@with_groups(read=reading)
def init(
    files: o.DataFiles,
    *,
    out: Annotated[Path, o.option("--out", "STUDY.toml", "The study to write.")] = Path("study.toml"),
    fails_at: o.FailsAt = None,
    mission: o.Mission = None,
    as_json: o.Json = False,
    read: Reading,
) -> None:
    """Write a commented study for a data file, to edit and then qualify.

    A qualification summary, with a row to each test and lot, becomes a product that asks whether they cover a mission.

    \b
    Example:
      bayesrel init cells.csv
    """
    from bayesrel.data.lifedata import LifeData
    from bayesrel.data.missions.options import UseFileOptions
    from bayesrel.data.missions.reader import read_mission
    from bayesrel.study.definition.draft import Draft, starting_study
    from bayesrel.study.definition.summary_draft import summary_in

    if Path("-") in files:
        raise InputError("A study names its data file, so it cannot use standard input. Save the data first.")
    if out.exists():
        raise InputError(f"{out} exists already, and is left as it is. Give another name with --out.")
    if mission:
        read_mission(mission, UseFileOptions(gaps="hold"))  # It refuses a file that holds none.
    if summary := len(files) == 1 and not fails_at and summary_in(files[0], read.options):
        studies = summary.studies(out, mission)
        if taken := [path for path in studies if path.exists()]:
            raise InputError(f"{taken[0]} exists already, and is left as it is. Give another name with --out.")
        beside = listed(path.name for path in studies if path != out)
        remark = f"Each test has its constants in a study beside it: {beside}. {summary.of_left_out}".strip() + " "
    else:
        data = read.whichever(files, fails_at)
        studies = {out: starting_study(Draft.of(data, fails_at), files, out, read, mission)}
        remark = (
            "" if isinstance(data, LifeData) or fails_at else "These are readings: give their limit under fails_at. "
        )
    for path, text in studies.items():
        write_text(path, text)
    advice = plain(f"Wrote {out}. {remark}Edit its use condition and requirement, then run: bayesrel qualify {out}")
    print(json.dumps({"study": str(out)}) if as_json else advice)
