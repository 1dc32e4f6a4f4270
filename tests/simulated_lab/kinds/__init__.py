"""The kinds of job. Importing a module registers those that it holds."""

from tests.simulated_lab.kinds import (  # noqa: F401
    amendments,
    certificate_files,
    chains,
    conversions,
    formulas,
    indicators,
    limits,
    measures,
    merges,
    pressure,
    recall,
    scope,
    units,
)
from tests.simulated_lab.worlds import KINDS

__all__ = ["KINDS"]
