"""How long a save waits on SQLite while long jobs run: `python -m benchmarks.long_jobs`."""

import json
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from benchmarks.imports import listing
from benchmarks.labs import empty_lab
from benchmarks.timing import Visitor, p95, seconds
from tests.given import PASSWORD
from tests.product.running import Product

COUNT, ROWS, TYPISTS = 1000, 100_000, 5
PAUSE_SECONDS = (0.3, 1.5)
IDLE_SECONDS = 30


class Manager(Visitor):
    def api(self, path: str, body: Any = None) -> Any:
        method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
        return json.loads(self.ask(method, f"/api/v1/{path}", text))

    def wait_for(self, job: int) -> None:
        while (found := self.api(f"jobs/{job}/"))["state"] in ("waiting", "working"):
            time.sleep(0.5)
        assert found["state"] == "done", found

    def assess(self, standard: int) -> None:
        impact = self.api("impacts/", {"standard": standard, "growth": "linear"})
        self.wait_for(impact["job"])
        assert self.api(f"impact-items/?impact={impact['id']}")["count"] == COUNT
        assert not self.api(f"impact-items/?impact={impact['id']}&effect=not_recomputed")["count"]

    def import_list(self, customer: int) -> None:
        form = {"customer": customer, "file": ContentFile(listing(ROWS).encode(), "list.csv")}
        upload = encode_multipart(BOUNDARY, form)
        batch = json.loads(self.ask("POST", "/api/v1/instrument-imports/", upload, MULTIPART_CONTENT))
        self.wait_for(batch["job"])
        self.wait_for(self.api(f"instrument-imports/{batch['id']}/revise/", {"confirm": True})["job"])
        assert self.api(f"instrument-imports/{batch['id']}/")["outcome"]["new"] == ROWS

    def undo_import(self) -> None:
        path = f"instrument-imports/{self.api('instrument-imports/')['results'][0]['id']}/"
        for confirm in (False, True):
            self.wait_for(self.api(f"{path}undo/", {"confirm": confirm})["undoing"]["job"])
        assert self.api(path)["undoing"]["counts"]["removed"] == ROWS


def saves_during(
    work: Callable[[], object], benches: list[tuple[Visitor, int, str]]
) -> tuple[float, list[float]]:
    """Gives how long the work took, and how long each reading that was typed meanwhile waited."""
    is_over = threading.Event()

    def type_on(visitor: Visitor, run: int, key: str) -> list[float]:
        chance, waits = random.Random(run), []
        for number in count():
            if is_over.wait(chance.uniform(*PAUSE_SECONDS)):
                break
            entries = json.dumps([{"key": key, "text": f"12.{number}"}])
            waits.append(seconds(partial(visitor.ask, "POST", f"/runs/{run}/cells/", entries)))
        return waits

    with ThreadPoolExecutor(len(benches)) as pool:
        typists = [pool.submit(type_on, *bench) for bench in benches]
        try:
            took = seconds(work)
        finally:
            is_over.set()
        return took, [wait for typist in typists for wait in typist.result()]


def copy_of(record: Any, **changes: Any) -> Any:
    values = {field.attname: getattr(record, field.attname) for field in record._meta.fields}
    return type(record)(**{**values, "id": None, **changes})


def lab_to_assess() -> tuple[Any, Any]:
    """Gives a lab and its standard, which is out of tolerance. One run is issued, and its rows are copied."""
    from django.db import transaction

    from calibration.models import Cell, Job
    from tests.world import DIGITAL, World, table

    world, nominals = World(), range(0, 61, 6)
    standard = world.new_standard(table(0), **DIGITAL, allowed_change="0.02")
    readings = [(None, *[f"{nominal + 0.1:.1f}"] * 4) for nominal in nominals]
    issued = world.issued(
        table=readings, standard=standard, points=list(nominals), sequence="A", second_mounting=False
    )
    parts = [*issued.run.frozen_results.all(), *issued.run.standard_usages.all()]
    points = {point: list(Cell.objects.filter(point=point)) for point in issued.run.points.all()}
    with transaction.atomic():
        for serial in range(2, COUNT + 1):
            (run := copy_of(issued.run)).save()
            own = {"serial": serial, "ordinal": serial, "number": f"C-{serial}", "token": f"C-{serial}"}
            copies = [copy_of(issued, run_id=run.pk, render_id=Job.objects.create().pk, **own)]
            for copy in (*copies, *(copy_of(part, run_id=run.pk) for part in parts)):
                copy.save()
            for point, cells in points.items():
                (new := copy_of(point, run_id=run.pk)).save()
                Cell.objects.bulk_create(copy_of(cell, point_id=new.pk) for cell in cells)
    world.certify(standard, **table(0.1), calibrated_on=world.day(0))
    return world, standard


def main(folder: Path) -> None:
    from calibration.background import jobs
    from calibration.models import Job

    world, standard = lab_to_assess()
    # Their PDFs are not what is measured.
    jobs.stop(Job.objects.all())
    runs = [world.start(world.instrument()) for _seat in range(TYPISTS)]
    with Product(folder) as product:
        manager = Manager(product.port, "manager", PASSWORD)
        benches = [
            (Visitor(product.port, "technician", PASSWORD), run.pk, world.key(run, 1, 1)) for run in runs
        ]
        works: dict[str, Callable[[], object]] = {
            "No job": partial(time.sleep, IDLE_SECONDS),
            f"Assessing {COUNT:,} runs": partial(manager.assess, standard.pk),
            f"Previewing and importing {ROWS:,} rows": partial(manager.import_list, world.rival.pk),
            "Previewing and undoing that": manager.undo_import,
        }
        idle = 0.0
        for name, work in works.items():
            took, waits = saves_during(work, benches)
            idle = idle or max(waits)
            print(
                f"{name}: {took:.0f} s. Of {len(waits)} saves, the 95th percentile is {p95(waits):.2f} s "
                f"and the longest {max(waits):.2f} s, which is {max(waits) / idle:.1f} times the idle one",
                flush=True,
            )


if __name__ == "__main__":
    with empty_lab() as data_folder:
        main(Path(data_folder))
