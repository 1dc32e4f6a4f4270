"""Many jobs in the simulated lab: `python -m benchmarks.simulated_lab`. See docs/simulated-lab.md."""

import argparse
import json
import logging
import multiprocessing
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from benchmarks.labs import empty_lab
from tests.simulated_lab.claims import FAULTS
from tests.simulated_lab.kinds import KINDS
from tests.simulated_lab.lab import Premises
from tests.simulated_lab.ledger import CERTIFIED, Ledger
from tests.simulated_lab.sampling import sample
from tests.simulated_lab.worlds import World, work

_PRINTS_EVERY = 5


@contextmanager
def premises_in(checkout: Path | None) -> Iterator[Premises]:
    if checkout:
        # This package and `tests` are imported by now, so only labweb itself comes from there.
        sys.path.insert(0, str(checkout.resolve()))
    with empty_lab():
        from tests.simulated_lab.host import Host

        # Each refusal is logged, and many are meant.
        logging.disable(logging.WARNING)
        yield Premises(Host())


def work_share(checkout: Path | None, worlds: Sequence[World], jobs: int) -> Ledger:
    """Stops after the world in which the number of jobs is reached."""
    ledger = Ledger()
    with premises_in(checkout) as premises:
        for world in worlds:
            ledger.add(work(premises, world))
            if ledger.outcomes.total() >= jobs:
                break
    return ledger


def worlds_for(jobs: int, seed: int, names: Sequence[str]) -> list[World]:
    """Enough of them, since each world has at least one job."""
    rounds = 1 + jobs // sum(len(KINDS[name].cases) for name in names)
    return sample(names, rounds, seed, _PRINTS_EVERY)


def report_jobs(ledger: Ledger) -> None:
    print(f"{'Kind of job':<22}{'Certificates':>13}{'Within U':>18}  Stopped")
    for name in (name for name in KINDS if any(kind == name for kind, _outcome in ledger.outcomes)):
        stopped = [
            f"{count} {outcome}"
            for (kind, outcome), count in sorted(ledger.outcomes.items())
            if kind == name and outcome != CERTIFIED
        ]
        share, worlds = ledger.coverage(name)
        covered = f"{share:.1%} of {worlds}" if worlds else ""
        print(f"{name:<22}{ledger.certificates(name):>13}{covered:>18}  {'; '.join(stopped)}")
    certificates = sum(map(ledger.certificates, KINDS))
    jobs, checks = ledger.outcomes.total(), ledger.checked.total()
    print(f"\n{jobs:,} jobs, {certificates:,} certificates, {checks:,} checks")
    share, worlds = ledger.coverage()
    if worlds:
        print(f"In {worlds:,} noisy worlds, {share:.1%} of the points are within U of the truth")
    for name in undercovered(ledger):
        print(f"U covers less than is claimed in: {name}")


def report_breaches(ledger: Ledger, examples: int) -> None:
    for letter, fault in FAULTS.items():
        breaches = [breach for breach in ledger.breaches if breach.claim.letter == letter]
        print(f"\n{letter}. {fault}: broken in {len({breach.world for breach in breaches})} worlds")
        # By claim and kind of job, the first in each world.
        groups: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        for breach in breaches:
            group = groups[breach.claim.text, json.loads(breach.world)["kind"]]
            group.setdefault(breach.world, breach.detail)
        for (claim, name), group in sorted(groups.items()):
            print(f"  {claim}: {len(group)} of {name}")
            for world, detail in list(group.items())[:examples]:
                print(f"    {detail}\n      --world '{world}'")


def undercovered(ledger: Ledger) -> list[str]:
    return [name for name in KINDS if ledger.coverage(name)[1] and not ledger.covers_as_claimed(name)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=multiprocessing.cpu_count())
    parser.add_argument(
        "--kind",
        action="append",
        choices=KINDS,
        metavar="NAME",
        help="only this kind of job; may be repeated",
    )
    parser.add_argument("--world", type=json.loads, help="only this world, as a broken claim prints it")
    parser.add_argument("--checkout", type=Path, help="the folder of another version of labweb to test")
    parser.add_argument("--examples", type=int, default=1, help="worlds to print for each claim and kind")
    given = parser.parse_args()
    if given.checkout and not (given.checkout / "labweb" / "settings.py").is_file():
        parser.error(f"{given.checkout} is not a checkout of labweb")

    worlds = (
        [World(**given.world)]
        if given.world
        else worlds_for(given.jobs, given.seed, given.kind or list(KINDS))
    )
    count, ledger, start = min(given.processes, len(worlds)), Ledger(), time.monotonic()
    # Each process sets Django up for itself, on a database of its own.
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        shares = [
            pool.submit(work_share, given.checkout, worlds[place::count], -(-given.jobs // count))
            for place in range(count)
        ]
        for share in shares:
            ledger.add(share.result())
    report_jobs(ledger)
    report_breaches(ledger, given.examples)
    print(f"\nSeed {given.seed}; {time.monotonic() - start:.0f} s in {count} processes")
    return 1 if ledger.breaches or undercovered(ledger) else 0


if __name__ == "__main__":
    sys.exit(main())
