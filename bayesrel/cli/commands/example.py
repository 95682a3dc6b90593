import json
import os
import runpy
import shlex
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from typing import Annotated

import typer

from bayesrel.cli import options as o
from bayesrel.system import files
from bayesrel.text.blocks import Block, as_text


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list the examples.")] = None,
    out: Annotated[Path | None, o.option("--out", "DIR", "The folder to work in; NAME-example by default.")] = None,
    run: Annotated[bool, typer.Option("--run/--copy-only", help="Run the example's command, or only copy it.")] = True,
    as_json: o.Json = False,
) -> None:
    """Copy an example into a folder and run it there.

    \b
    Example:
      bayesrel example capacitors
    """
    if name is None:
        titles = {key: _readme(folder)[0].lstrip("# ") for key, folder in files.examples().items()}
        print(
            json.dumps({"examples": titles}, indent=2)
            if as_json
            else as_text([Block("Examples", rows=list(titles.items()))])
        )
        return
    source, folder = files.example(name), out or Path(f"{name}-example")
    _copy(source, folder)
    lines = _readme(source)
    command = lines[lines.index("```sh") + 1]
    print(
        f"The example is in {folder}{os.sep}. {'Running' if run else 'Run'} there:\n  {command}\n",
        file=sys.stderr,
    )
    if not run:
        print(json.dumps({"folder": str(folder), "command": command}) if as_json else folder)
        return
    program, *arguments = shlex.split(command)
    with chdir(folder):
        if program == "python":
            runpy.run_path(arguments[0], run_name="__main__")
        else:
            from bayesrel.cli import app

            app([*arguments, "--json"] if as_json else arguments, prog_name="bayesrel")


def _readme(folder: Path) -> list[str]:
    return (folder / "README.md").read_text(encoding="utf-8").splitlines()


def _copy(source: Path, folder: Path) -> None:
    """Copy what is not there yet: a file that the user has edited stays as it is."""
    files.make_folder(folder)
    for path in source.iterdir():
        target = folder / path.name
        if path.is_file() and not target.exists():
            with files.replacing(target) as draft:
                shutil.copyfile(path, draft)
        elif path.is_file() and target.read_bytes() != path.read_bytes():
            print(f"Keeping your own {target}.", file=sys.stderr)
