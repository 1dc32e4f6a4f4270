"""The folder of the copies that labweb makes by itself, and which of them it keeps.

Copies are ordered by the number in their names, and never by a date, so a wrong clock deletes nothing.
"""

import fcntl
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

DAILY, BY_HAND, BEFORE_UPGRADE, UNCHECKED = "daily", "by-hand", "before-upgrade", "unchecked"
# Of every so many daily copies, the last so many are kept: about a week, a month and half a year.
_KEPT = {1: 7, 7: 4, 28: 6}
_UPGRADES_KEPT, _BY_HAND_KEPT = 3, 7
_NAME = re.compile(
    r"labweb-(?P<lab>[0-9a-f]{8})-(?P<day>\d{4}-\d\d-\d\d)-"
    r"(?P<kind>daily|by-hand|unchecked|before-upgrade)-(?P<number>\d{4,})(-(?P<tables>[0-9a-f]{6}))?\.backup",
    re.ASCII,
)


@dataclass(frozen=True, order=True)
class Copy:
    number: int
    day: str
    path: Path
    # Before an upgrade: which migrations the database had.
    tables: str


@dataclass(frozen=True)
class Folder:
    path: Path
    # Labs may share a folder, and each thins only its own copies.
    lab: str

    def copies(self, kind: str) -> list[Copy]:
        """Lists this lab's copies of one kind, the newest last. No other file is ever looked at."""
        names = ((path, _NAME.fullmatch(path.name)) for path in self.path.glob("labweb-*"))
        return sorted(
            Copy(int(name["number"]), name["day"], path, name["tables"] or "")
            for path, name in names
            if name and (name["lab"], name["kind"]) == (self.lab, kind)
            if path.is_file() and not path.is_symlink()
        )

    def add(self, draft: Path, kind: str, day: str, tables: str = "") -> Path:
        number = max((copy.number for copy in self.copies(kind)), default=0) + 1
        name = "-".join(filter(None, ["labweb", self.lab, day, kind, f"{number:04}", tables]))
        return draft.rename(self.path / f"{name}.backup")

    def thin(self, kind: str) -> None:
        """Deletes old copies. It is called only once a new one of this kind is there."""
        copies = self.copies(kind)
        if kind == DAILY:
            kept = [
                copy
                for step, count in _KEPT.items()
                for copy in [copy for copy in copies if (copy.number - 1) % step == 0][-count:]
            ]
        elif kind == BEFORE_UPGRADE:
            # An upgrade that is tried again and again must not push out the copies of earlier ones.
            kept = sorted({copy.tables: copy for copy in copies}.values())[-_UPGRADES_KEPT:]
        else:
            kept = copies[-(_BY_HAND_KEPT if kind == BY_HAND else 1) :]
        for copy in set(copies) - set(kept):
            copy.path.unlink(missing_ok=True)

    @contextmanager
    def workspace(self) -> Iterator[Path]:
        """Waits for any other backup of this lab, and gives an empty folder for the unfinished copy."""
        self.path.mkdir(mode=0o700, exist_ok=True)
        with (self.path / f".labweb-{self.lab}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            with scratch(self.path / f".labweb-{self.lab}.unfinished") as folder:
                yield folder


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    # A process that was killed has left its own behind.
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
