"""Importing and exporting instruments, in turns with release 0.1.0: `python -m benchmarks.imports`.

Each release imports the same list with its command, exports it as CSV, and imports it twice more: as it was,
and with every row changed. A command's time includes its start. CPU time is that of labweb's process, so it
includes SQLite's and not PostgreSQL's.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from tests.product.running import ROOT
from tests.servers import Postgres, create_database

FIRST_RELEASE = "0564f60"
_HEADS = "Tag;Description;Maker;Model;Serial number;Range;Class;Last calibration;Interval\n"
_SET_UP = "import django; django.setup(); from tests.world import World; World()"


def listing(count: int, *, days_later: int = 0) -> str:
    """Makes a list in which tags, descriptions and serial numbers never repeat, and the rest varies."""
    chance, rows = random.Random(1), []
    for n in range(count):
        day = date(2023, 1, 1) + timedelta(days=chance.randrange(730) + days_later)
        maker, model = f"Example {chance.randrange(40)}", f"G{chance.randrange(500)}"
        accuracy, months = chance.choice(["0,25", "0,6", "1,0", "1,6", "2,5"]), chance.choice([6, 12, 24, 36])
        names = f"P-{n};Gauge {n};{maker};{model};{n:07}"
        rows.append(f"{names};0...{n % 90 + 1} bar;{accuracy};{day:%d.%m.%Y};{months}\n")
    return _HEADS + "".join(rows)


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float = 0


class Lab:
    """A small lab of the release that is checked out in `code`."""

    def __init__(self, code: Path, folder: Path, postgres: Postgres | None) -> None:
        self.code = code
        self.environment = os.environ | {
            "PYTHONPATH": str(code),
            "DJANGO_SETTINGS_MODULE": "labweb.settings",
            "LABWEB_DATA_DIR": tempfile.mkdtemp(dir=folder),
            "DATABASE_URL": create_database(postgres.url) if postgres else "",
            "REDIS_URL": "",
        }
        self._python("manage.py", "migrate")
        self._python("-c", _SET_UP)

    def import_list(self, file: Path, outcome: str, count: int) -> Cost:
        start, before = time.perf_counter(), os.times()
        printed = self._python("manage.py", "import_instruments", file, "--customer", "Long List", "--json")
        wall, after = time.perf_counter() - start, os.times()
        assert json.loads(printed)[outcome] == count, printed
        cpu = after.children_user + after.children_system - before.children_user - before.children_system
        return Cost(wall, cpu)

    def export(self, count: int) -> Cost:
        # With -P, no benchmark is taken for a module of the same name.
        figures = json.loads(self._python("-P", ROOT / "benchmarks" / "one_export.py"))
        assert figures.pop("lines") > count
        return Cost(**figures)

    def _python(self, *arguments: str | Path) -> str:
        finished = subprocess.run(
            [sys.executable, *arguments], cwd=self.code, env=self.environment, capture_output=True, text=True
        )
        assert finished.returncode == 0, finished.stdout + finished.stderr
        return finished.stdout


def report(work: str, old: Cost, new: Cost) -> None:
    line = (
        f"  {work}: {old.wall:.1f} s then, {new.wall:.1f} s now, {old.wall / new.wall:.1f} times as fast. "
        f"CPU {old.cpu:.1f} s and {new.cpu:.1f} s, {old.cpu / new.cpu:.1f} times"
    )
    memory = f". Memory rises by {old.megabytes:.0f} MB and {new.megabytes:.0f} MB"
    print(line + memory * (work == "Export"), flush=True)


def compare(first_release: Path, folder: Path, postgres: Postgres | None, count: int) -> None:
    print(f"{count:,} instruments on {'PostgreSQL' if postgres else 'SQLite'}", flush=True)
    labs, file = [Lab(code, folder, postgres) for code in (first_release, ROOT)], folder / "list.csv"
    file.write_text(listing(count))
    report("Import", *(lab.import_list(file, "new", count) for lab in labs))
    report("Export", *(lab.export(count) for lab in labs))
    report("The same list again", *(lab.import_list(file, "unchanged", count) for lab in labs))
    file.write_text(listing(count, days_later=100))
    report("Every row changed", *(lab.import_list(file, "updated", count) for lab in labs))


def check_out(commit: str, folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the long list; the short has a tenth")
    rows = parser.parse_args().rows
    if rows < 100:
        parser.error("Give at least 100 rows.")
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        first_release = check_out(FIRST_RELEASE, Path(folder, "0.1.0"))
        for server in (None, postgres):
            for count in (rows // 10, rows):
                compare(first_release, Path(folder), server, count)


if __name__ == "__main__":
    main()
