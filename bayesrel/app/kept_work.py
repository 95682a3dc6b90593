"""The page's work on disk, so that it outlives the program. Only this user can open it.

Each page that runs has a folder of its own there: desk.json with the snapshots, and a copy of each one's files.
"""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from platformdirs import user_state_dir

from bayesrel.app.history import History, Snapshot
from bayesrel.app.working_study import Work
from bayesrel.errors import InputError
from bayesrel.system.caches import is_all_private, write_private
from bayesrel.system.files import PrivateFolder

FORMAT, INDEX = 1, "desk.json"
_MOST_PAGES = 50


class KeptWork:
    """``is_kept`` is false while the last change could not be written."""

    def __init__(self, folder: Path, lock: FileLock) -> None:
        self.folder, self._lock, self.is_kept = folder, lock, True

    @classmethod
    def claim(cls) -> "tuple[KeptWork | None, History]":
        """The latest work that no other page has open, or else an empty folder. None if there is no private place."""
        home = Path(os.environ.get("BAYESREL_WORK") or Path(user_state_dir("bayesrel"), "work")).expanduser()
        with suppress(OSError):
            home.parent.mkdir(parents=True, exist_ok=True)
        folders = [home / f"page-{number}" for number in range(1, _MOST_PAGES)] if is_all_private(home) else []
        for folder in sorted(folders, key=_last_change, reverse=True):
            lock = FileLock(folder.with_suffix(".lock"), timeout=0, thread_local=False)
            try:
                lock.acquire()
                return (kept := cls(folder, lock)), kept._read()
            except (OSError, ValueError, LookupError, TypeError, InputError):
                lock.release()  # It is in use, damaged, or of a later release, and is left as it is.
        return None, History()

    def _read(self) -> History:
        if not (self.folder / INDEX).exists():
            return History()
        stored = json.loads((self.folder / INDEX).read_bytes())
        if stored["format"] != FORMAT:
            raise ValueError(stored["format"])
        folders = {name: PrivateFolder() for name in {one["folder"] for one in stored["snapshots"]} - {None}}
        for name, folder in folders.items():
            shutil.copytree(self.folder / name, folder.path, dirs_exist_ok=True)
        history = History([_restored(one, folders.get(one["folder"])) for one in stored["snapshots"]])
        history.restore()
        return history

    def write(self, history: History) -> None:
        folders = {one.work.folder.path.name: one.work.folder.path for one in history.done if one.work}
        try:
            self.folder.mkdir(mode=0o700, exist_ok=True)
            for name, path in folders.items():
                if not (self.folder / name).exists():
                    shutil.rmtree(self.folder / "draft", ignore_errors=True)
                    shutil.copytree(path, self.folder / "draft").rename(self.folder / name)
            stored = {"format": FORMAT, "snapshots": list(map(_stored, history.done))}
            write_private(draft := self.folder / f"{INDEX}.new", json.dumps(stored).encode())
            draft.replace(self.folder / INDEX)
            self.is_kept = True
        except (OSError, InputError):
            self.is_kept = False
            shutil.rmtree(self.folder / "draft", ignore_errors=True)
            return
        for path in self.folder.iterdir():
            if path.is_dir() and path.name not in folders:
                shutil.rmtree(path, ignore_errors=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _last_change(folder: Path) -> float:
    return (folder / INDEX).stat().st_mtime if (folder / INDEX).exists() else 0.0


def _stored(snapshot: Snapshot) -> dict[str, Any]:
    work = snapshot.work
    return {
        "folder": work and work.folder.path.name,
        "study": work and work.name,
        "product": work and work.product and work.whole.name,
        "texts": snapshot.texts,
        "change": snapshot.change,
        "is_fresh": snapshot.is_fresh,
    }


def _restored(stored: dict[str, Any], folder: PrivateFolder | None) -> Snapshot:
    product = folder.path / stored["product"] if folder and stored["product"] else None
    work = Work(folder, folder.path / stored["study"], product) if folder else None
    return Snapshot(work, stored["texts"], stored["change"], stored["is_fresh"])
