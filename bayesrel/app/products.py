"""A product on the page: one folder, with the product's study and a study for each mechanism."""

import shutil
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from bayesrel.app.steps import stages
from bayesrel.app.steps.stresses_in_use import StudyStresses
from bayesrel.app.working_study import TITLE_BLOCK, Content, Work, files_of_use, is_product, with_value, without
from bayesrel.data.missions.options import HOURS_PER_DAY
from bayesrel.data.options import as_list
from bayesrel.errors import InputError
from bayesrel.study.definition.archive import STUDY
from bayesrel.study.definition.study import FORMAT
from bayesrel.study.product.mechanisms import MOST_MECHANISMS
from bayesrel.system.files import PrivateFolder

_OWN_STUDY = "mechanism.toml"  # An archive may hold only one study.toml.


def product_of(work: Work) -> Work:
    """With this study as its first mechanism. The question, and the title block, become the product's."""
    content, product = work.content, Work(folder := PrivateFolder(), folder.path / STUDY)
    shared = StudyStresses(work, content).in_a_product

    def renamed(levels: Content) -> Content:
        return {shared.get(name, name): level for name, level in levels.items()}

    use, asked = content.get("use", {}), content["requirement"]
    entry = {"name": _name_of(content), "study": _copied(work, folder.path / "mechanism-1", folder.path)}
    if len({one.get("elements") for one in asked}) == 1:
        entry, asked = (
            with_value(entry, ("elements",), asked[0].get("elements")),
            [without(one, ["elements"]) for one in asked],
        )
    stated = {
        "fleet": list(map(renamed, content.get("fleet", []))) or {},
        "report": content.get("report", {}),
        "use": renamed({name: level for name, level in use.items() if name in (*shared, HOURS_PER_DAY)}),
        "mission": list(map(renamed, content.get("mission", []))) or {},
    }
    product.save({"format": FORMAT, "title": "Product", **stated, "requirement": asked, "mechanism": [entry]})
    own = without(content, [*TITLE_BLOCK, "requirement", "mission", "fleet"]) | {
        "use": without(use, [*shared, HOURS_PER_DAY])
    }
    product.take_files_of_use(work)
    product.mechanism(product.content, 0).save(own)
    return product


def with_mechanism(product: Work, added: Work, replacing: Work | None = None) -> Work:
    """In a new folder, with the added mechanism in view."""
    if is_product(added.content):
        raise InputError("That is a product itself. To open it, press “Begin other work” first.")
    content = product.content
    entries = list(content["mechanism"])
    index = product.mechanisms(content).index(replacing) if replacing else len(entries)
    if index >= MOST_MECHANISMS:
        raise InputError(f"A product can have {MOST_MECHANISMS} mechanisms. Join like ones through their elements.")
    changed = _with_entries(product, entries[:index] + entries[index + 1 :])
    home = changed.path.parent
    free = next(path for path in (home / f"mechanism-{number}" for number in count(1)) if not path.exists())
    stem = _name_of(added.content)
    names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    entry = (
        entries[index] if replacing else {"name": next(one for one in names if one not in (e["name"] for e in entries))}
    )
    entries[index : index + 1] = [entry | {"study": _copied(added, free, home)}]
    changed.save(content | {"mechanism": entries})
    return changed.mechanism(changed.content, index)


def without_mechanism(product: Work, index: int) -> Work:
    entries = product.content["mechanism"]
    if len(entries) < 2 or index not in range(len(entries)):
        raise InputError("A product needs at least one mechanism. Add another first.")
    return _with_entries(product, entries[:index] + entries[index + 1 :])


def _name_of(content: Content) -> str:
    """The study's title, unless that is only the one that it was drafted with."""
    file, title = Path(as_list(content["data"]["file"])[0]), str(content.get("title", ""))
    return title if title and file.stem not in title and title != "Qualification" else file.stem.replace("_", " ")


def _with_entries(product: Work, entries: list[Content]) -> Work:
    """A new folder with the files of these mechanisms alone, so that no archive holds data that were removed."""
    folder, content = PrivateFolder(), product.content | {"mechanism": entries}
    for one in product.mechanisms(content):
        for path in (one.path, *_files_of(one)):
            _copy(path, folder.path / path.relative_to(product.folder.path))
    changed = Work(folder, folder.path / product.name)
    changed.path.parent.mkdir(parents=True, exist_ok=True)
    changed.save(content)
    changed.take_files_of_use(product)
    return changed


def _copied(work: Work, target: Path, home: Path) -> str:
    """A study and its files go below the ``target``. Returns its new name, as seen from ``home``."""
    for path in _files_of(work):
        _copy(path, target / path.relative_to(work.folder.path))
    study = (target / work.name).with_name(_OWN_STUDY)
    _copy(work.path, study)
    return study.relative_to(home).as_posix()


def _files_of(work: Work) -> Iterator[Path]:
    yield from stages.own_files(work, work.content)
    yield from map(work.beside, files_of_use(work.content))
    yield from filter(Path.exists, [work.path.with_name("README.md")])


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
