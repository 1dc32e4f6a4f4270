"""Saving a cell, and importing a list: `python -m benchmarks.bench`."""

import json
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.timing import Visitor, p95, seconds
from tests.given import annex
from tests.product.running import DEMO_PASSWORD, Product
from tests.servers import wait_until

_ROUNDS = 4


def start_annex_d(visitor: Visitor) -> tuple[str, list[dict[str, str]]]:
    """A new run's address for cells, and an entry for each of them."""
    item = json.loads(visitor.ask("GET", "/api/v1/instruments/?q=D-0200"))["results"][0]["id"]
    run = json.loads(visitor.ask("POST", "/api/v1/runs/", json.dumps({"instrument": item})))["id"]
    cells = json.loads(visitor.ask("GET", f"/api/v1/runs/{run}/readings/"))
    points = annex("d")["calculation"]["points"]
    texts = [f"{value:.5f}" for point in points for value in (point["reference"], *point["readings"])]
    in_order = sorted(zip(cells, texts, strict=True), key=lambda pair: pair[0]["column"].replace("p", ""))
    return f"/runs/{run}/cells/", [{"key": cell["key"], "text": text} for cell, text in in_order]


def wait_for_the_pdfs(visitor: Visitor) -> None:
    def count(query: str) -> int:
        return json.loads(visitor.ask("GET", f"/api/v1/certificates/?page_size=1&{query}"))["count"]

    wait_until(lambda: count("pdf=done") == count(""), 600)


def saving(product: Product) -> None:
    visitor = Visitor(product.port, "technician", DEMO_PASSWORD)
    wait_for_the_pdfs(visitor)
    saves, checks = [], []
    for _round in range(_ROUNDS):
        url, entries = start_annex_d(visitor)
        for entry in entries:
            saves.append(seconds(partial(visitor.ask, "POST", url, json.dumps([entry]))))
            checks.append(seconds(partial(visitor.ask, "GET", "/healthz")))
    print(
        f"Saving a cell of annex D, with fresh results ({len(saves)} saves): "
        f"median {1000 * median(saves):.0f} ms, 95th percentile {1000 * p95(saves):.0f} ms; "
        f"{median(saves) / median(checks):.0f} times /healthz"
    )


def importing(product: Product, count: int) -> float:
    file = product.folder / "list.csv"
    rows = (
        f"P-{n};Gauge {n};Example;G100;{n:07};0...{n % 90 + 1} bar;1,6;14.03.2025;24\n" for n in range(count)
    )
    file.write_text(
        "Tag;Description;Maker;Model;Serial number;Range;Class;Last calibration;Interval\n" + "".join(rows)
    )

    def run() -> None:
        finished = product.manage("import_instruments", file, "--customer", f"Firm of {count}")
        assert finished.returncode == 0, finished.stderr

    took = seconds(run)
    print(f"Importing {count:,} instruments: {took:.1f} s")
    return took


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Product(Path(folder), demo=True) as running:
        saving(running)
        small, large = importing(running, 10_000), importing(running, 100_000)
        print(f"Ten times as many take {large / small:.1f} times as long")
