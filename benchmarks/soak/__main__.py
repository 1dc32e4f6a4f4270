"""The simulated lab's jobs through injected faults: `python -m benchmarks.soak`. See docs/soak.md."""

import argparse
import shutil
import signal
import sys
import tempfile
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from random import Random

from benchmarks.soak.benches import Bench, set_up
from benchmarks.soak.clients import Wire
from benchmarks.soak.counts import Counts, Notebook
from benchmarks.soak.faults import Fault, Faults
from benchmarks.soak.site import Site
from tests.simulated_lab.kinds import KINDS
from tests.simulated_lab.sampling import sample
from tests.simulated_lab.worlds import World

BENCHES = 3
_EXAMPLES = 5


def worlds_for(faults: int, seed: int) -> list[World]:
    """More than are needed. An accredited scope would hold for the other benches' jobs too."""
    names = [name for name in KINDS if not name.endswith("_scope")]
    worlds = sample(names, 1 + faults // 250, seed)
    Random(seed).shuffle(worlds)
    return worlds


def work(benches: list[Bench], faults: Faults, worlds: list[World]) -> None:
    def keep_working(bench: Bench) -> None:
        while faults.waiting:
            bench.work(worlds.pop())

    faults.begin()
    with ThreadPoolExecutor(len(benches)) as pool:
        busy = [pool.submit(keep_working, bench) for bench in benches]
        try:
            while wait(busy, 30, FIRST_EXCEPTION).not_done == set(busy):
                print(f"{faults.done.total()} faults so far", file=sys.stderr)
        finally:
            faults.end()
    for bench in busy:
        bench.result()


def report_work(site: Site, faults: Faults, notebook: Notebook, benches: list[Bench]) -> None:
    for fault in Fault:
        print(f"{faults.done[fault]:>6}  {fault.label}")
    [(taken_up,)] = site.ask("SELECT count(*) FROM calibration_job WHERE attempts > 1")
    jobs = sum(bench.ledger.outcomes.total() for bench in benches)
    print(
        f"{faults.done.total():>6}  faults in all\n\n"
        f"{jobs:,} jobs, {len(notebook.numbers):,} certificates, {len(notebook.readings):,} readings\n"
        f"Requests that a fault cut off: {len(notebook.cut_off):,}\n"
        f"Background jobs taken up again: {taken_up}\n"
        f"PDFs that a manager had to ask for again: {len(notebook.retried)}\n"
    )


def soak(site: Site, count: int, seed: int) -> bool:
    worlds, notebook, faults = worlds_for(count, seed), Notebook(), Faults(site, count, seed)
    site.start()
    owner = set_up(Wire(site, notebook, Random(seed)))
    benches = [Bench(site, faults, notebook, owner, Random(f"{seed} {n}")) for n in range(BENCHES)]
    work(benches, faults, worlds)
    site.wait_until_up()
    benches[0].work_off()
    report_work(site, faults, notebook, benches)

    counts = Counts(site, notebook, benches[0].apis[0].get).all()
    found = {name: list(find()) for name, (find, _damage) in counts.items()}
    found["Wrong answers"] = notebook.wrong_answers
    found["Broken claims"] = [str(breach) for bench in benches for breach in bench.ledger.breaches]
    for name, cases in found.items():
        print(f"{len(cases):>6}  {name}", *cases[:_EXAMPLES], sep="\n          ")

    print("\nThe database is now damaged on purpose, and each count must rise:")
    is_blind = False
    for name, (find, damage) in counts.items():
        before = len(list(find()))
        site.ask(damage)
        after = len(list(find()))
        print(f"{before:>6} → {after:<4}  {name}")
        is_blind |= after <= before
    return not (is_blind or any(found.values()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if given.faults < 20:
        parser.error("--faults must be at least 20")
    # So that the servers are stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder, start, passed = Path(tempfile.mkdtemp(prefix="labweb-soak-")), time.monotonic(), False
    try:
        with Site(folder) as site:
            passed = soak(site, given.faults, given.seed)
    finally:
        print(f"\n{'Passed' if passed else 'FAILED'}. Seed {given.seed}; {time.monotonic() - start:.0f} s")
        if passed:
            shutil.rmtree(folder)
        else:
            print(f"The processes' logs are in {folder}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
