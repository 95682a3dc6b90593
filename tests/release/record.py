"""Write a release's samples and its public surface: run `python -m tests.release.record FOLDER` under that release."""

import io
import json
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stdout, suppress
from pathlib import Path

from bayesrel.cli import main
from bayesrel.fits.posterior import versions
from tests.release import commands, surface


def answer(command):
    with redirect_stdout(io.StringIO()) as output, suppress(SystemExit):
        main([*shlex.split(command), "--json"])
    return json.loads(output.getvalue())


def record(target):
    commands.write_inputs(Path())
    answers = {name: answer(f"{command} --save {target / name}.nc") for name, command in commands.FITS.items()}
    figures = {name: {key: one[key] for key in ("parameters", "use", "priors")} for name, one in answers.items()}
    answers |= {name: answer(command) for name, command in commands.OTHERS.items()}
    for name in ("study.toml", "simulated_lines.csv", "lots.csv", "batch/journal.jsonl"):
        shutil.copy(name, target)
    figures |= {"study": answers["study"]["requirements"], "versions": versions()}
    (target / "figures.json").write_text(json.dumps(figures) + "\n")
    lines = {*surface.python_names(), *surface.flags()}
    for name, one in answers.items():
        lines |= surface.json_keys(one, "json fit" if name in commands.FITS else f"json {name}")
    (target / "surface.txt").write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        record(folder)
