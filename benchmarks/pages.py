"""Pages and exports in labs of 10,000 and 100,000 instruments: `python -m benchmarks.pages`."""

import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks.large_lab import A_CUSTOMER
from benchmarks.timing import MemoryWatch, Visitor, p95, seconds
from tests.given import PASSWORD
from tests.product.running import ROOT, Product
from tests.servers import Postgres, Redis, create_database

SIZES = (10_000, 100_000)
ROUNDS = 200
Address = Callable[[random.Random, int], str]


def serial(n: int) -> str:
    return f"{n * 7919 * 131 % 9999991:07}"


def own(chance: random.Random, size: int) -> int:
    """One of the customer's instruments."""
    return chance.randint(1, A_CUSTOMER) * (size // A_CUSTOMER)


PAGES: dict[str, tuple[str, Address]] = {
    "First page": ("manager", lambda chance, size: "/"),
    "Recall list": ("manager", lambda chance, size: f"/recall/?page={chance.randint(1, 3)}"),
    "Search for a serial": ("manager", lambda chance, size: f"/search/?q={serial(chance.randint(1, size))}"),
    "Search for a tag": ("manager", lambda chance, size: f"/search/?q=PI-{chance.randint(1000, 9000)}"),
    "Search for a common word": (
        "manager",
        lambda chance, size: f"/search/?q={chance.choice(['pump', 'tank'])}",
    ),
    "Instrument page": ("manager", lambda chance, size: f"/instruments/{chance.randint(3, size)}/"),
    "Portal: first page": ("customer", lambda chance, size: "/"),
    "Portal: instruments": ("customer", lambda chance, size: "/instruments/"),
    "Portal: certificates": ("customer", lambda chance, size: "/certificates/"),
    "Portal: search": ("customer", lambda chance, size: f"/search/?q={serial(own(chance, size))}"),
}


def large_lab(folder: Path, size: int, postgres: Postgres, redis: Redis) -> Product:
    folder.mkdir()
    product = Product(folder, DATABASE_URL=create_database(postgres.url), REDIS_URL=redis.url)
    assert product.manage("migrate").returncode == 0
    environment = {**product.environment, "DJANGO_SETTINGS_MODULE": "labweb.settings"}
    subprocess.run(
        [sys.executable, "-m", "benchmarks.large_lab", str(size)], cwd=ROOT, env=environment, check=True
    )
    return product


def pages(labs: dict[int, Product]) -> None:
    """The labs are asked in turn, so that both meet the same state of the machine."""
    chance = random.Random(1)
    for name, (user, path) in PAGES.items():
        visitors = {size: Visitor(lab.port, user, PASSWORD) for size, lab in labs.items()}
        times: dict[int, list[float]] = {size: [] for size in labs}
        for _round in range(ROUNDS + 10):
            for size, visitor in visitors.items():
                times[size].append(seconds(partial(visitor.ask, "GET", path(chance, size))))
        small, large = (1000 * p95(times[size][10:]) for size in SIZES)
        print(f"{name}: 95th percentile {small:.0f} ms and {large:.0f} ms, ratio {large / small:.2f}")


def exports(labs: dict[int, Product]) -> None:
    for kind in ("csv", "xlsx"):
        for size, lab in labs.items():
            visitor = Visitor(lab.port, "manager", PASSWORD)
            with MemoryWatch(lab.process.pid) as watch:
                took = seconds(partial(visitor.ask, "GET", f"/instruments/?export={kind}"))
            print(f"Export of {size:,} rows as {kind}: {took:.1f} s, {watch.rise:.0f} MB above the start")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres() as postgres,
        Redis() as redis,
        ExitStack() as stack,
    ):
        labs = {
            size: stack.enter_context(large_lab(Path(folder, str(size)), size, postgres, redis))
            for size in SIZES
        }
        pages(labs)
        exports(labs)


if __name__ == "__main__":
    main()
