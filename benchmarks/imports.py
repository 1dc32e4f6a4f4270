"""Importing a list of instruments: `python -m benchmarks.imports`."""

import tempfile
from pathlib import Path

from benchmarks.timing import seconds
from tests.product.running import Product


def listing(count: int) -> str:
    rows = (
        f"P-{n};Gauge {n};Example;G100;{n:07};0...{n % 90 + 1} bar;1,6;14.03.2025;24\n" for n in range(count)
    )
    return "Tag;Description;Maker;Model;Serial number;Range;Class;Last calibration;Interval\n" + "".join(rows)


def importing(product: Product, count: int) -> float:
    file = product.folder / "list.csv"
    file.write_text(listing(count))

    def run() -> None:
        finished = product.manage("import_instruments", file, "--customer", f"Firm of {count}")
        assert finished.returncode == 0, finished.stderr

    took = seconds(run)
    print(f"Importing {count:,} instruments: {took:.1f} s")
    return took


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Product(Path(folder), demo=True) as running:
        small, large = importing(running, 10_000), importing(running, 100_000)
        print(f"Ten times as many take {large / small:.1f} times as long")
