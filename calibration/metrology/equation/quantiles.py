"""Quantiles. scipy is loaded by the first call that needs it, so that no other pays for it."""

from functools import lru_cache
from math import inf
from statistics import NormalDist


@lru_cache(maxsize=1024)
def student(dof: float, below: float) -> float:
    if dof == inf:
        return NormalDist().inv_cdf(below)
    from scipy.special import stdtrit  # type: ignore[import-untyped, unused-ignore]

    return float(stdtrit(float(dof), below))


def chi_squared(dof: int, below: float) -> float:
    from scipy.special import chdtri

    return float(chdtri(dof, 1 - below))
