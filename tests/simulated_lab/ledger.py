"""What came of the jobs: outcomes, claims checked and broken, and how often U held the truth."""

from collections import Counter
from dataclasses import dataclass, field
from math import sqrt

from tests.simulated_lab.claims import Claim

CERTIFIED = "certificate"
CLAIMED_COVERAGE = 0.95


@dataclass(frozen=True)
class Breach:
    claim: Claim
    detail: str
    # As JSON, which is all that is needed to work it again.
    world: str

    def __str__(self):
        return f"[{self.claim.letter}] {self.claim.text}: {self.detail}\n    --world '{self.world}'"


@dataclass
class Ledger:
    # By kind of job and outcome, which is CERTIFIED or why the job was stopped.
    outcomes: Counter = field(default_factory=Counter)
    checked: Counter = field(default_factory=Counter)
    breaches: list = field(default_factory=list)
    # For each noisy world: its kind of job, the points within U of the truth, and all its points.
    covered: list = field(default_factory=list)

    def add(self, other):
        self.outcomes += other.outcomes
        self.checked += other.checked
        self.breaches += other.breaches
        self.covered += other.covered

    def certificates(self, kind):
        return self.outcomes[kind, CERTIFIED]

    def coverage(self, kind=None):
        """The share of points within U of the truth, and how many worlds it is taken over."""
        shares = [inside / points for name, inside, points in self.covered if kind in (None, name)]
        return (sum(shares) / len(shares) if shares else None), len(shares)

    def covers_as_claimed(self, kind=None):
        """Allows three standard errors. A world's points share their errors, so it counts as one trial."""
        share, worlds = self.coverage(kind)
        if share is None:
            return False
        return share >= CLAIMED_COVERAGE - 3 * sqrt(CLAIMED_COVERAGE * (1 - CLAIMED_COVERAGE) / worlds)
