"""Calculations that take long."""


def budget(inputs, *, trials=0, correlated=False):
    names = [f"x{number}" for number in range(inputs)]
    return {
        "method": "budget",
        "equation": "+".join(names),
        "inputs": [{"name": name, "value": 1, "standard_uncertainty": 0.1} for name in names],
        **({"coverage": {"rule": "monte_carlo", "trials": trials}} if trials else {}),
        **({"correlations": [{"between": names, "r": 0.5}]} if correlated else {}),
    }


MANY_TRIALS = budget(100, trials=10**6)
MANY_CORRELATIONS = [budget(100, correlated=True)] * 100
# At the stated limits. It takes a quarter of an hour or so.
LONGEST = [budget(100, trials=10**7, correlated=True)] * 10
