"""Small calculations whose figures can be worked out on paper."""

from math import sqrt

import pytest

from calibration.metrology import Refusal, evaluate

ROOM = {"temperature": 20, "pressure_hpa": 1013.25, "gravity": 9.8}
# CIPM-2007 for that room, in kg/m³.
AIR = 1.199314
SEQUENCE_BY_SERIES = {2: "C", 3: "B", 4: "A", 6: "A"}


def gauge(*rows, item=None, **keys):
    """A display for 0 to 10 bar against a perfect standard. A row is (reference, M1, M2, …)."""
    rows = rows or ((0, 0, 0), (10, 10, 10))
    instrument = {"type": "electrical", "range": [0, 10], "digit_step": 0.001, **(item or {})}
    return {
        "method": "dkd-r-6-1",
        "sequence": SEQUENCE_BY_SERIES[len(rows[0]) - 1],
        "unit": "bar",
        "pressure_type": "gauge",
        "instrument": {key: value for key, value in instrument.items() if value is not None},
        "standard": {"uncertainty": {"absolute": 0}},
        "points": [{"reference": reference, "readings": readings} for reference, *readings in rows],
        **keys,
    }


def bridge(*rows, item=None, **keys):
    """0 to 10 bar giving 0 to 2 mV/V, on a perfect readout."""
    output = {"unit": "mV/V", "range": [0, 2]}
    return gauge(
        *(rows or ((0, 0, 0), (10, 2, 2))),
        item={"type": "transmitter", "digit_step": None, "output": output, **(item or {})},
        **{"readout": {"uncertainty": {"absolute": 0}}, **keys},
    )


def current_loop(*rows, item=None, **keys):
    """0 to 10 bar giving 4 to 20 mA: 1.6 mA/bar."""
    output = {"unit": "mA", "range": [4, 20]}
    return bridge(*(rows or ((0, 4, 4), (10, 20, 20))), item={"output": output, **(item or {})}, **keys)


def scale(interval, fraction):
    return {"type": "bourdon", "digit_step": None, "scale_interval": interval, "readable_fraction": fraction}


def certificate(**uncertainty):
    return {"uncertainty": uncertainty}


def perfect(*pressures, series=2):
    return [(pressure, *[pressure] * series) for pressure in pressures]


def last_point(calculation):
    return evaluate(calculation)["points"][-1]


def column(result, key):
    return [point[key] for point in result["points"]]


def contributions(outcome):
    return {row["code"]: row["contribution"] for row in outcome["budget"]}


def codes(calculation):
    return [finding["code"] for finding in evaluate(calculation)["findings"]]


def problems(calculation):
    with pytest.raises(Refusal) as caught:
        evaluate(calculation)
    return {problem.field: problem.message for problem in caught.value.problems}


def of_width(width):
    """The standard uncertainty of a rectangular distribution with this full width."""
    return width / sqrt(12)


def close(expected, rel=1e-9):
    """Numbers hold to a tolerance; None and text beside them hold exactly."""
    if isinstance(expected, list | tuple):
        return type(expected)(close(each, rel) for each in expected)
    return pytest.approx(expected, rel=rel, abs=1e-15) if isinstance(expected, int | float) else expected
