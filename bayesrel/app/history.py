"""The states that the page's work has been in, for undo."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from bayesrel.app.working_study import Content, Place, Work, with_entries
from bayesrel.system.files import write_text

MOST_CHANGES, MOST_FOLDERS = 100, 8


@dataclass(frozen=True)
class Snapshot:
    """The work after one change. With none, the desk was cleared."""

    work: Work | None
    texts: dict[str, str]
    change: str  # in words
    is_fresh: bool = False  # whether it owes nothing to the snapshots before it
    field: Place = ()  # in which it was typed. The next change in the same one joins it.


@dataclass
class History:
    done: list[Snapshot] = field(default_factory=list)
    undone: list[Snapshot] = field(default_factory=list)

    @property
    def work(self) -> Work | None:
        return self.done[-1].work if self.done else None

    def record(self, work: Work | None, change: str, is_fresh: bool = False, field: Place = ()) -> None:
        latest = Snapshot(work, work.texts if work else {}, change, is_fresh, field)
        if self.done and (self.work, self.done[-1].texts) == (work, latest.texts):
            return
        if field and not self.undone and self.work == work and self.done[-1].field == field:
            self.done.pop()
        self.done.append(latest)
        self.undone.clear()
        while len(self.done) > MOST_CHANGES or len({one.work.folder for one in self.done if one.work}) > MOST_FOLDERS:
            del self.done[0]

    def end_of_field(self) -> None:
        """The user has left the field, so that the next change in it is one of its own."""
        if self.done:
            self.done[-1] = replace(self.done[-1], field=())

    def view(self, work: Work) -> None:
        """Another study of the same folder. That is no change to undo."""
        self.done[-1] = replace(self.done[-1], work=work, field=())

    def undo(self) -> str:
        """Returns the change, in words."""
        self.undone.append(self.done.pop())
        self.restore()
        return self.undone[-1].change

    def redo(self) -> str:
        self.done.append(self.undone.pop())
        self.restore()
        return self.done[-1].change

    def bring_back(self, snapshot: Snapshot, change: str) -> None:
        """An earlier state, as a change of its own."""
        self.done.append(replace(snapshot, change=change, is_fresh=True, field=()))
        self.undone.clear()
        self.restore()

    def restore(self) -> None:
        """The studies on disk become those of the last snapshot."""
        if work := self.work:
            present = work.texts
            for name, text in self.done[-1].texts.items():
                if present.get(name) != text:
                    write_text(work.folder.path / name, text)

    def earlier_states(self) -> Iterator[tuple[Work, Content]]:
        """Of the study that is in view, from the present one back to its beginning."""
        name = self.work.name if self.work else ""
        for one in reversed(self.done):
            if not one.work or name not in one.texts:
                return
            yield Work(one.work.folder, one.work.folder.path / name), with_entries(tomllib.loads(one.texts[name]))
            if one.is_fresh:
                return

    @property
    def replaced_works(self) -> list[Snapshot]:
        """The last state of each earlier set of files, the latest first."""
        folder, found = self.work.folder if self.work else None, dict[Path, Snapshot]()
        for one in reversed(self.done):
            if one.work and one.work.folder is not folder:
                found.setdefault(one.work.folder.path, one)
        return list(found.values())

    @property
    def replaced(self) -> Snapshot | None:
        """The last state of the work that the present files took the place of."""
        return next(iter(self.replaced_works), None)
