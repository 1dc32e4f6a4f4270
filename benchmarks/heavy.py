"""Pages while eight programs send heavy calls to `evaluate/`: `python -m benchmarks.heavy`."""

import json
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.bench import wait_for_the_pdfs
from benchmarks.certificates import PASSWORD, served_demo
from benchmarks.timing import Visitor, p95, seconds
from calibration.metrology import effort
from calibration.metrology.evaluation import answer
from tests.calculators.heavy import MANY_CORRELATIONS, MANY_TRIALS, budget
from tests.product.running import DEMO_PASSWORD, Product

CALLERS = 8
SPELL_SECONDS = 12
PAGES = ("/healthz", "/instruments/")
LOADS = {
    "100 inputs with 10⁶ trials": MANY_TRIALS,
    "100 correlated budgets": MANY_CORRELATIONS,
}


def look(visitor: Visitor, times: dict[str, list[float]]) -> None:
    # The server may have closed it by now.
    visitor.connection.close()
    end = time.monotonic() + SPELL_SECONDS
    while time.monotonic() < end:
        for page in PAGES:
            times.setdefault(page, []).append(seconds(partial(visitor.ask, "GET", page)))
        time.sleep(0.05)


def call_until(is_over: threading.Event, body: str, caller: Visitor) -> list[int]:
    statuses = []
    while not is_over.is_set():
        caller.connection.close()
        response = caller.send("POST", "/api/v1/evaluate/", body)[0]
        statuses.append(response.status)
        is_over.wait(int(response.getheader("Retry-After", "0")))
    return statuses


def measure(server: str, port: int, password: str) -> None:
    """Looks at the pages before, while and after the callers call."""
    visitor = Visitor(port, "technician", password)
    callers = [Visitor(port, "customer", password) for _caller in range(CALLERS)]
    for name, load in LOADS.items():
        idle: dict[str, list[float]] = {}
        loaded: dict[str, list[float]] = {}
        look(visitor, idle)
        is_over = threading.Event()
        with ThreadPoolExecutor(CALLERS) as pool:
            calls = pool.map(partial(call_until, is_over, json.dumps(load)), callers)
            try:
                look(visitor, loaded)
            finally:
                is_over.set()
            statuses = Counter(status for call in calls for status in call)
        look(visitor, idle)
        print(f"{server}, {name}: {dict(statuses)}")
        for page in PAGES:
            ratios = (measure(loaded[page]) / measure(idle[page]) for measure in (median, p95))
            print(
                f"  {page}: median {{:.2f}} and 95th percentile {{:.2f}} times idle;".format(*ratios), end=" "
            )
            print(
                f"idle median {1000 * median(idle[page]):.0f} ms, longest {1000 * max(loaded[page]):.0f} ms"
            )


def pressure(points: int, **standard: Any) -> dict[str, Any]:
    return {
        **{"method": "dkd-r-6-1", "sequence": "C", "unit": "bar", "pressure_type": "gauge"},
        "instrument": {"type": "bourdon", "range": [0, 500], "scale_interval": 1, "readable_fraction": 5},
        "standard": {"uncertainty": {"absolute": 0.002}, **standard},
        "points": [{"reference": point, "readings": [point, point + 0.2]} for point in range(points)],
    }


def run(points: int) -> dict[str, Any]:
    model = budget(10, correlated=True)
    inputs = model.pop("inputs")
    return {**model, "method": "rmg-115", "points": [{"nominal": 1, "inputs": inputs}] * points}


GROWING: dict[str, Callable[[int], list[Any]]] = {
    "Small budgets": lambda size: [budget(1)] * size,
    "Correlated budgets": lambda size: [budget(10, correlated=True)] * size,
    "Trials": lambda size: [budget(10, trials=10_000 * size)],
    "Correlated trials": lambda size: [budget(20, trials=1000 * size, correlated=True)],
    "Pressure points": lambda size: [pressure(min(size + 5, 500))],
    "Points of an equation": lambda size: [run(min(size, 500))],
}


def heaviest_light_calls() -> None:
    for name, sized in GROWING.items():
        size = next((size for size in range(1, 1000) if effort.is_heavy(*sized(size + 1))), 1000)
        assert answer(sized(size))[1], name
        start = time.process_time()
        answer(sized(size))
        print(f"The heaviest light call. {name}: {time.process_time() - start:.2f} s of processor time")


def main() -> None:
    heaviest_light_calls()
    with tempfile.TemporaryDirectory() as folder, Product(Path(folder), demo=True) as product:
        wait_for_the_pdfs(Visitor(product.port, "technician", DEMO_PASSWORD))
        measure("labweb serve", product.port, DEMO_PASSWORD)
    with served_demo() as (port, _server, _folder):
        measure("gunicorn", port, PASSWORD)


if __name__ == "__main__":
    main()
