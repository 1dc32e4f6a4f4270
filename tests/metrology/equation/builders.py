import pytest

from calibration.metrology import Refusal, evaluate


def normal(name, value, u, **more):
    return {"name": name, "value": value, "standard_uncertainty": u, **more}


def bounded(name, value, half_width, **more):
    return {"name": name, "value": value, "half_width": half_width, **more}


def budget(equation, *inputs, **more):
    return {"method": "budget", "equation": equation, "inputs": list(inputs), **more}


def simulated(equation, *inputs, trials=200_000, seed=1, **more):
    return budget(equation, *inputs, coverage={"rule": "monte_carlo", "trials": trials, "seed": seed}, **more)


def between(first, second, r):
    return {"between": [first, second], "r": r}


def point(nominal, *inputs, **more):
    return {"nominal": nominal, "inputs": list(inputs), **more}


def run(equation, *points, **more):
    return {"method": "rmg-115", "unit": "mm", "equation": equation, "points": list(points), **more}


def codes(result):
    return [finding["code"] for finding in result["findings"]]


def refusal(calculation):
    with pytest.raises(Refusal) as caught:
        evaluate(calculation)
    return caught.value.problems[0]
