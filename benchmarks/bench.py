"""Typing readings, alone and among 20 while two workers render: `python -m benchmarks.bench`."""

import json
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from math import inf
from pathlib import Path
from statistics import median

from benchmarks.certificates import PASSWORD, render, running, served_demo, start_annex_d, worker
from benchmarks.timing import Visitor, p95, seconds
from tests.product.running import DEMO_PASSWORD, Product
from tests.servers import wait_until

TYPISTS = 20
# Each types a reading every two seconds on average, which is the pace of copying from paper.
PAUSE_SECONDS = (1, 3)
# As in static/js/bench/status.js.
CHARTS_FACTOR, CHARTS_LEAST_SECONDS, CHARTS_MOST_SECONDS = 20, 0.4, 3
TYPING_SECONDS = 45


def enter(visitor: Visitor, url: str, entry: dict[str, str]) -> tuple[float, float]:
    """Does what the page does. Returns the seconds until the acknowledgement, and until the row's figures."""
    saving = seconds(partial(visitor.ask, "POST", url, json.dumps([entry])))
    return saving, saving + seconds(partial(visitor.ask, "GET", url.replace("cells", "status")))


def draw_charts(visitor: Visitor, url: str) -> None:
    visitor.ask("GET", url.replace("cells/", "status/?charts"))


def summary(times: tuple[float, ...]) -> str:
    return f"median {1000 * median(times):.1f} ms, 95th percentile {1000 * p95(times):.1f} ms"


def type_alone(name: str, visitor: Visitor) -> None:
    times = []
    for _round in range(2):
        url, entries = start_annex_d(visitor)
        for entry in entries:
            check = seconds(partial(visitor.ask, "GET", "/healthz"))
            times.append((check, *enter(visitor, url, entry), seconds(partial(draw_charts, visitor, url))))
    checks, saves, figures, charts = zip(*times, strict=True)
    print(f"One typist, {name}, {len(saves)} readings of annex D")
    print(f"  /healthz: {summary(checks)}")
    print(f"  Acknowledged: {summary(saves)}; {median(saves) / median(checks):.1f} times /healthz")
    print(f"  Row's figures, from the same start: {summary(figures)}")
    print(f"  Charts, once asked for: {summary(charts)}")


def type_together(port: int) -> None:
    """Two workers are running. Every reading is followed by its figures, and by the charts in a pause."""
    is_over, times, charts, benches = threading.Event(), [], [], []
    for _seat in range(TYPISTS):
        visitor = Visitor(port, "technician", PASSWORD)
        url, entries = start_annex_d(visitor)
        # Half filled, or no reading typed here would have figures to wait for.
        visitor.ask("POST", url, json.dumps(entries[:44]))
        benches.append((visitor, url, entries))

    def type_on(seat: int) -> None:
        chance, (visitor, url, entries) = random.Random(seat), benches[seat]
        retyped = [entry | {"text": entry["text"] + zero} for zero in ("0", "") for entry in entries]
        until_charts = inf
        for entry in cycle(retyped[44:] + retyped[:44]):
            pause = chance.uniform(*PAUSE_SECONDS)
            if until_charts < pause:
                time.sleep(until_charts)
                visitor.connection.close()
                charts.append(seconds(partial(draw_charts, visitor, url)))
                pause -= until_charts + charts[-1]
            if is_over.wait(pause):
                return
            # gunicorn ends a connection that has been idle for two seconds.
            visitor.connection.close()
            saved, shown = enter(visitor, url, entry)
            times.append((saved, shown))
            until_charts = min(
                max(CHARTS_FACTOR * (shown - saved), CHARTS_LEAST_SECONDS), CHARTS_MOST_SECONDS
            )

    with ThreadPoolExecutor(TYPISTS) as pool:
        seats, rendered, took = pool.map(type_on, range(TYPISTS)), 0, 0.0
        try:
            while took < TYPING_SECONDS:
                rendered, took = rendered + 20, took + render(20)
        finally:
            is_over.set()
        list(seats)
    saves, figures = zip(*times, strict=True)
    print(f"{TYPISTS} typists while two workers render {rendered} in {took:.0f} s: {len(saves)} readings")
    print(f"  Acknowledged: {summary(saves)}")
    print(f"  Row's figures, from the same start: {summary(figures)}")
    print(f"  Charts, drawn {len(charts)} times: {summary(tuple(charts))}")


def wait_for_the_pdfs(visitor: Visitor) -> None:
    def count(query: str) -> int:
        return json.loads(visitor.ask("GET", f"/api/v1/certificates/?page_size=1&{query}"))["count"]

    wait_until(lambda: count("pdf=done") == count(""), 600)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Product(Path(folder), demo=True) as product:
        technician = Visitor(product.port, "technician", DEMO_PASSWORD)
        wait_for_the_pdfs(technician)
        type_alone("`labweb serve` on SQLite", technician)
    with served_demo() as (port, _server, _folder):
        type_alone("gunicorn on PostgreSQL", Visitor(port, "technician", PASSWORD))
        with worker(), worker(), running("manage.py", "beat"):
            render(4)
            type_together(port)
