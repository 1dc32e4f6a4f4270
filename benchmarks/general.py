"""The end-gauge budget (JCGM 100, H.1) beside GTC, and its Monte Carlo beside plain numpy.

python -m benchmarks.general
"""

import resource
import subprocess
import sys
from collections.abc import Callable
from math import sqrt
from typing import Any

from benchmarks.timing import seconds
from calibration.metrology import evaluate
from calibration.metrology.equation import model, monte_carlo, syntax

TRIALS = 10**6
INPUTS: list[dict[str, Any]] = [
    {"name": "l_s", "value": 50000623, "unit": "nm", "standard_uncertainty": 25, "dof": 18},
    {"name": "d0", "value": 215, "unit": "nm", "standard_uncertainty": 5.8, "dof": 24},
    {"name": "d1", "value": 0, "unit": "nm", "standard_uncertainty": 3.9, "dof": 5},
    {"name": "d2", "value": 0, "unit": "nm", "standard_uncertainty": 6.7, "dof": 8},
    {"name": "alpha_s", "value": 11.5e-6, "unit": "1/K", "half_width": 2e-6},
    {"name": "d_alpha", "value": 0, "unit": "1/K", "half_width": 1e-6, "dof": 50},
    {"name": "theta_bar", "value": -0.1, "unit": "K", "standard_uncertainty": 0.2},
    {"name": "Delta", "value": 0, "unit": "K", "distribution": "u_shaped", "half_width": 0.5},
    {"name": "d_theta", "value": 0, "unit": "K", "half_width": 0.05, "dof": 2},
]
BUDGET = {
    "method": "budget",
    "equation": "l_s + d0 + d1 + d2 - l_s*(d_alpha*(theta_bar + Delta) + alpha_s*d_theta)",
    "unit": "nm",
    "inputs": INPUTS,
    "coverage": {"rule": "student", "probability": 0.99},
}
SIMULATION = {**BUDGET, "coverage": {"rule": "monte_carlo", "probability": 0.99, "trials": TRIALS}}


def length(*inputs: Any) -> Any:
    l_s, d0, d1, d2, alpha_s, d_alpha, theta_bar, delta, d_theta = inputs
    return l_s + d0 + d1 + d2 - l_s * (d_alpha * (theta_bar + delta) + alpha_s * d_theta)


def by_gtc() -> Callable[[], tuple[float, Any]]:
    """Value, u, dof, k and the table of contributions."""
    from GTC import reporting, ureal

    def run() -> tuple[float, Any]:
        result = length(
            ureal(50000623, 25, 18, label="l_s"),
            ureal(215, 5.8, 24, label="d0"),
            ureal(0, 3.9, 5, label="d1"),
            ureal(0, 6.7, 8, label="d2"),
            ureal(11.5e-6, 2e-6 / sqrt(3), label="alpha_s"),
            ureal(0, 1e-6 / sqrt(3), 50, label="d_alpha"),
            ureal(-0.1, 0.2, label="theta_bar"),
            ureal(0, 0.5 / sqrt(2), label="Delta"),
            ureal(0, 0.05 / sqrt(3), 2, label="d_theta"),
        )
        return reporting.k_factor(int(result.df), 99) * result.u, reporting.budget(result, trim=0)

    return run


def by_numpy() -> tuple[float, ...]:
    """Mean, u, and the symmetric and shortest intervals."""
    import numpy as np

    random = np.random.default_rng(1)
    results = length(
        random.normal(50000623, 25, TRIALS),
        random.normal(215, 5.8, TRIALS),
        random.normal(0, 3.9, TRIALS),
        random.normal(0, 6.7, TRIALS),
        random.uniform(9.5e-6, 13.5e-6, TRIALS),
        random.uniform(-1e-6, 1e-6, TRIALS),
        random.normal(-0.1, 0.2, TRIALS),
        0.5 * np.sin(random.uniform(-np.pi / 2, np.pi / 2, TRIALS)),
        random.uniform(-0.05, 0.05, TRIALS),
    )
    results.sort()
    inside = TRIALS * 99 // 100
    starts = (TRIALS - inside) // 2, (results[inside:] - results[:-inside]).argmin()
    return results.mean(), results.std(ddof=1), *(results[s + step] for s in starts for step in (0, inside))


def first_time() -> None:
    syntax.parse.cache_clear()
    model.model_of.cache_clear()
    evaluate(BUDGET)


def on_threads(count: int) -> dict[str, Any]:
    usual, monte_carlo.THREADS = monte_carlo.THREADS, count
    try:
        return evaluate(SIMULATION)
    finally:
        monte_carlo.THREADS = usual


def best(rounds: int, *actions: Callable[[], object]) -> list[float]:
    """Taken in turns, so that other load on the machine falls on all alike."""
    times = [[seconds(action) for action in actions] for _round in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def memory() -> None:
    """In a process of its own. What the first simulation imports counts towards its peak."""
    idle = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    evaluate(SIMULATION)
    print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - idle) / 1024)


def main() -> None:
    # First, because a child starts with its parent's peak.
    child = [sys.executable, "-c", "from benchmarks.general import memory; memory()"]
    megabytes = float(subprocess.run(child, capture_output=True, check=True).stdout)

    gtc = by_gtc()
    assert abs(gtc()[0] / evaluate(BUDGET)["expanded_uncertainty"] - 1) < 1e-9
    theirs, ours, cold = best(3000, gtc, lambda: evaluate(BUDGET), first_time)
    print(f"Budget: {ours * 1e6:.0f} µs, GTC {theirs * 1e6:.0f} µs, ratio {ours / theirs:.2f} (at most 2)")
    print(f"  with an equation not seen before: {cold * 1e6:.0f} µs, ratio {cold / theirs:.2f}")

    theirs, ours, alone = best(20, by_numpy, lambda: evaluate(SIMULATION), lambda: on_threads(1))
    print(f"10⁶ trials: {ours:.3f} s, numpy {theirs:.3f} s, ratio {ours / theirs:.2f} (at most 0.7)")
    print(f"  on one thread: {alone:.3f} s, ratio {alone / theirs:.2f}")
    print(f"  memory above idle: {megabytes:.0f} MB (at most 100)")
    print(f"  the same result on 1, 2 and 5 threads: {on_threads(1) == on_threads(2) == on_threads(5)}")


if __name__ == "__main__":
    main()
