"""Tells a heavy calculation from a light one, before it is read.

The weights are rough seconds of one core. `benchmarks.heavy` times the heaviest light calls.
"""

from collections.abc import Mapping
from typing import Any

from calibration.metrology.equation.monte_carlo import trials_asked

LIGHT_SECONDS = 0.3

_VALUE = 1e-4
_CHARACTER_AT_A_POINT = 5e-6
# Cholesky's factor grows with the cube of the correlated terms, and naming a clash takes one for each.
_CORRELATED_TO_THE_FOURTH = 1e-7
# Grubbs' test may go through the readings once for each of them.
_READINGS_SQUARED = 6e-7
_TRIAL_OF_A_TERM = 2e-8
_TRIAL_OF_A_CHARACTER = 3e-9
_TRIAL_OF_A_PAIR = 1e-9
# Each row of a table may be visited for each point.
_ROW_AT_A_POINT = 2e-6
# Drift is fitted anew for each reading.
_CALIBRATION_AT_A_READING = 2e-5


def is_heavy(*calculations: object) -> bool:
    """Takes any JSON data. What is faulty counts as if it were sound."""
    return sum(map(seconds, calculations)) > LIGHT_SECONDS


def seconds(calculation: object) -> float:
    if not isinstance(calculation, Mapping):
        return 0
    points = _objects(calculation, "points") or [calculation]
    equations = [part.get("equation") for part in (calculation, *_objects(calculation, "steps"))]
    characters = sum(len(equation) for equation in equations if isinstance(equation, str))
    names = sum(len(_items(pair, "between")) for pair in _objects(calculation, "correlations"))
    trials = trials_asked(calculation) / len(points)

    total = _VALUE * _count(calculation)
    total += _ROW_AT_A_POINT * len(points) * (_count(calculation) - _count(calculation.get("points")))
    history = _items(calculation, "history") or _items(calculation, "standard", "drift", "history")
    total += _CALIBRATION_AT_A_READING * len(history) * (len(points) + len(_items(calculation, "at")))
    repeats = _items(calculation, "readings") or _items(calculation, "repeatability", "readings")
    total += _READINGS_SQUARED * len(repeats) ** 2
    for point in points:
        terms = sorted(map(_terms, _objects(point, "inputs")), reverse=True)
        correlated = sum(terms[:names])
        trial = _TRIAL_OF_A_TERM * sum(terms) + _TRIAL_OF_A_CHARACTER * characters
        total += _CHARACTER_AT_A_POINT * characters + _CORRELATED_TO_THE_FOURTH * correlated**4
        total += trials * (trial + _TRIAL_OF_A_PAIR * correlated**2)
    return total


def _terms(given: Mapping[str, Any]) -> int:
    """Counts an input's rows in the budget, or somewhat more."""
    standard = given.get("standard")
    of_standard = len(standard) + len(_items(standard, "influences")) if isinstance(standard, Mapping) else 0
    return 1 + ("digit_step" in given) + of_standard


def _items(found: Any, *path: str) -> list[Any]:
    for key in path:
        found = found.get(key) if isinstance(found, Mapping) else None
    return found if isinstance(found, list) else []


def _objects(parent: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    return [item for item in _items(parent, key) if isinstance(item, Mapping)]


def _count(value: object) -> int:
    if isinstance(value, Mapping):
        return sum(map(_count, value.values()))
    return sum(map(_count, value)) if isinstance(value, list) else 1
