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

from benchmarks.impact import COUNT, lab_to_assess
from benchmarks.imports import listing
from benchmarks.labs import empty_lab
from benchmarks.timing import Visitor, p95, seconds
from tests.given import PASSWORD
from tests.product.running import Product

ROWS, TYPISTS = 100_000, 5
PAUSE_SECONDS = (0.3, 1.5)
IDLE_SECONDS = 45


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
                f"and the longest {max(waits):.2f} s, which is {max(waits) / idle:.1f} times that with no job",
                flush=True,
            )


if __name__ == "__main__":
    with empty_lab() as data_folder:
        main(Path(data_folder))
