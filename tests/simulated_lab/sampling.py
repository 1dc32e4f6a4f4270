"""The worlds of a seed."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from tests.simulated_lab.kinds import KINDS


def sample(names, rounds, seed, prints_every=1):
    """Round by round, so that every kind has its share wherever the work stops.

    Hypothesis mixes constants from the project's imported modules into what it draws. In a process of its
    own, a seed gives the same worlds whatever other tests have imported, and whatever labweb's code holds.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_sample, list(names), rounds, seed, prints_every).result()


def _sample(names, rounds, seed, prints_every):
    numbered = [
        (index // len(KINDS[name].cases), world)
        for name in names
        for index, world in enumerate(KINDS[name].worlds(rounds, seed, prints_every))
    ]
    return [world for _round, world in sorted(numbered, key=lambda pair: pair[0])]
