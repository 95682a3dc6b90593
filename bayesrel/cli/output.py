"""What a command prints and writes. Results go to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bayesrel.errors import InputError
from bayesrel.system.files import check_writable
from bayesrel.text.blocks import as_text, warning_blocks


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work, a path that cannot be written or would destroy another file of this run."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        check_writable(path)
        if path.resolve() in taken:
            raise InputError(f"Writing {path} would overwrite another file of this command. Choose another name.")
        taken.add(path.resolve())


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """The same for a folder, which may not exist yet, and these files in it."""
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, and --out needs a folder. Choose another name.")
    check_outputs([folder / name for name in names] if existing == folder else [existing / ".part"], inputs)


def show(result: Any, as_json: bool, report: Path | None = None, written: Iterable[Path | None] = ()) -> None:
    if report:
        from bayesrel.report.pages import write_report

        write_report(result, report)
    print(
        json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else as_text(result.blocks()),
        flush=True,
    )
    if warnings := warning_blocks(result):
        print("\n" + as_text(warnings), file=sys.stderr)
    for path in filter(None, [*written, report]):
        print(f"Wrote {path}", file=sys.stderr)
