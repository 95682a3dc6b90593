"""New work: from uploaded files, from an archive, or from an example."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from bayesrel.app.steps import stages
from bayesrel.app.steps.dependent_fields import after_new_data
from bayesrel.app.working_study import Content, Work, as_toml, value_at, with_value
from bayesrel.data.options import LARGEST_FILE
from bayesrel.errors import InputError, suggestion
from bayesrel.formats.toml_schema import read_toml
from bayesrel.messages.parts import Command, Under, worded
from bayesrel.messages.wording import STUDY as STUDY_WORDING
from bayesrel.study.definition.archive import MOST_FILES, STUDY, is_archive, is_plain_name, study_in, unpack
from bayesrel.study.definition.study import FORMAT, study_from
from bayesrel.system import files
from bayesrel.system.files import PrivateFolder

Opened = tuple[Work, list[str]]  # and what the user must be told
EXAMPLES = {
    "motors": "Motor insulation (real data)",
    "capacitors": "Glass capacitors (real data)",
    "line-current": "Electromigration",
    "oxide-breakdown": "Oxide breakdown",
    "thermal-cycling": "Thermal cycling",
    "htol": "Life test (HTOL)",
    "transistor-drift": "Transistor drift",
}


def from_example(name: str) -> Opened:
    if name not in EXAMPLES:
        raise InputError(f'The page has no example "{name}". {suggestion(name, EXAMPLES)}')
    source, folder = files.example(name), PrivateFolder()
    shutil.copyfile(study_in(source, name), folder.path / STUDY)
    table = read_toml(folder.path / STUDY)[1]["data"]["file"]
    for file in (table, "README.md"):  # That says where the data come from.
        shutil.copyfile(source / file, folder.path / file)
    return Work(folder, folder.path / STUDY), []


def from_upload(uploads: Sequence[tuple[str, IO[bytes]]], earlier: Work | None) -> Opened:
    if not 0 < len(uploads) <= MOST_FILES:
        raise InputError(f"Choose one file, or up to {MOST_FILES} that belong together.")
    folder, names = PrivateFolder(), [_own_name(name) for name, _ in uploads]
    if len({name.lower() for name in names}) < len(names):
        raise InputError("Two of these files have the same name. Rename one.")
    for name, (_, stream) in zip(names, uploads, strict=True):
        if len(content := stream.read(LARGEST_FILE + 1)) > LARGEST_FILE:
            raise InputError(f"{name} is larger than the limit of {LARGEST_FILE // 2**20} MB. Merge like rows.")
        if is_archive(name) and len(names) == 1:
            unpack(content, name, folder.path)
            return _from_study(folder, study_in(folder.path, name))
        (folder.path / name).write_bytes(content)
    if any(name.lower().endswith(".toml") for name in names):
        return _from_study(folder, study_in(folder.path, "What you chose"))
    return _from_tables(Work(folder, folder.path / STUDY), names, earlier)


def _own_name(given: str) -> str:
    """Whatever the browser calls it, it becomes a plain name in the folder."""
    last = re.split(r"[/\\]", given)[-1]
    name = re.sub(r'[\x00-\x1f<>:"|?*\ud800-\udfff]', "_", last).lstrip("~").rstrip(". ")
    return name if is_plain_name(name) else f"data{Path(name).suffix[:10]}".rstrip(". ")


def _from_tables(work: Work, names: list[str], earlier: Work | None) -> Opened:
    """A table that comes again, as after a correction, keeps the study that it had."""
    content: Content = {"format": FORMAT, "data": {"file": names if len(names) > 1 else names[0]}}
    _check_suits_the_page(work, content)
    before, told = None, []
    if earlier and _is_again(work, content, earlier):
        content, before = earlier.content, (earlier, earlier.content)
        told = ["This table has the name and the columns of the last one, so your choices are kept. Check them."]
    content, more = after_new_data(work, content, before)
    work.save(content)
    return work, told + more


def _is_again(work: Work, fresh: Content, earlier: Work) -> bool:
    content = earlier.content
    if content["data"]["file"] != fresh["data"]["file"] or stages.refusal(stages.own_files, work, content):
        return False
    old, new = (stages.first_table(one, content) for one in (earlier, work))
    return bool(old and new and list(old.table.cells) == list(new.table.cells))


def _from_study(folder: PrivateFolder, path: Path) -> Opened:
    work = Work(folder, path)
    content = work.content
    _check_suits_the_page(work, content)
    if not content.get("requirement"):
        work.save(after_new_data(work, with_value(content, ("requirement",), None), None)[0])
    return work, []


def _check_suits_the_page(work: Work, content: Content) -> None:
    """The study may hold slips of the kinds that the page itself saves, and marks."""
    sound = dict(content)
    if isinstance(asked := content.get("requirement"), list):
        sound["requirement"] = [_without_slips(one) for one in asked]
    try:
        study = study_from(work.path, as_toml(content), sound, work.folder).content
    except InputError as error:  # It must be mended in its file, and so in that file's words.
        raise InputError(worded(error.text, STUDY_WORDING)) from None
    if study.mechanism or study.data is None or study.data.is_saved_fit or value_at(content, ("fit", "criterion")):
        raise InputError(
            "The page takes tables of lives, of readings and of life tests. For a product, a plan, a saved fit or "
            "resistance traces, use the command line: " + Command("help") + "."
        )
    if not study.data.file:
        raise InputError(f"{work.path.name} names no data file. Add one " + Under("data") + ".")


def _without_slips(requirement: object) -> object:
    if not isinstance(requirement, dict):
        return requirement
    numbers = ("max_failed", "max_fit", "confidence", "elements")
    return {key: value for key, value in requirement.items() if not (key in numbers and isinstance(value, str))}
