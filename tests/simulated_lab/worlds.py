"""Kinds of job, the worlds that hypothesis makes up for them, and working one such world."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import hypothesis
from hypothesis import strategies as st

from tests.simulated_lab.api import Refused
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.lab import Abandoned, Lab

KINDS = {}


class World(SimpleNamespace):
    """Plain choices, from which a kind of job builds its instruments. `luck` seeds their unknown errors."""

    def as_json(self):
        return json.dumps(vars(self), ensure_ascii=False, separators=(",", ":"))

    def but(self, **changes):
        return World(**vars(self) | changes)


@dataclass(frozen=True)
class Kind:
    name: str
    work: Callable
    # Each round has one world for each of these, so that a small sample leaves none of them out.
    cases: list
    choices: dict

    def worlds(self, rounds, seed, prints_every):
        drawn = _draw(st.fixed_dictionaries(self.choices), rounds * len(self.cases), f"{seed} {self.name}")
        for index, choices in enumerate(drawn):
            round_number, case = divmod(index, len(self.cases))
            # The cases take turns at having their PDF made.
            turn, wait = divmod(round_number, prints_every)
            prints = not wait and case == turn % len(self.cases)
            common = {
                "kind": self.name,
                "luck": f"{seed} {self.name} {index}",
                "noisy": False,
                "prints": prints,
            }
            yield World(**common | choices | self.cases[case])


def kind(cases=({},), **choices):
    """Registers a function of a lab and a world. Each choice is a strategy, or a list to pick from."""

    def register(work):
        strategies = {
            name: st.sampled_from(each) if isinstance(each, list) else each for name, each in choices.items()
        }
        KINDS[work.__name__] = Kind(work.__name__, work, list(cases), strategies)
        return work

    return register


def between(low, high):
    """Any of a thousand steps from low to high."""
    return st.integers(0, 1000).map(lambda step: round(high - (high - low) * step / 1000, 9))


def _draw(strategy, count, seed):
    drawn = []

    # The integer keeps hypothesis from stopping once it has seen every choice.
    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy, st.integers())
    def collect(choices, _spare):
        drawn.append(choices)

    collect()
    return drawn[:count]


def work(premises, world):
    """Does a world's jobs and leaves no record of them behind. Gives its ledger."""
    lab = Lab(premises, world)
    with premises.host.undone_afterwards():
        try:
            KINDS[world.kind].work(lab, world)
        except Refused as refusal:
            lab.check(Claim.ANSWERS, False, str(refusal))
        except Abandoned:
            pass
    if lab.covered:
        lab.ledger.covered.append((world.kind, sum(lab.covered), len(lab.covered)))
    return lab.ledger
