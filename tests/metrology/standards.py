"""Parts of a standard's characteristic, with figures that can be worked out on paper."""

# 1461 days apart, which is exactly four years of 365.25 days.
DAYS = ["2012-01-01", "2016-01-01", "2020-01-01"]
TODAY = "2024-01-01"
EXACT = {"uncertainty": {"absolute": 0}}


def rows(*triples):
    return [{"x": x, "correction": value, "standard_uncertainty": u} for x, value, u in triples]


def nodes(*pairs):
    return [{"x": x, "correction": value} for x, value in pairs]


def history(*values):
    """A value is as found, or a tuple of as found and as left."""
    entries = [
        {
            "date": day,
            **dict(zip(("as_found", "as_left"), each if isinstance(each, tuple) else [each], strict=False)),
        }
        for day, each in zip(DAYS, values, strict=False)
    ]
    return {"on": TODAY, "history": entries}


def effect(value, uncertainty, **keys):
    """An influence with just this correction and u."""
    figures = {"value": 21, "reference": 20, "coefficient": value, "coefficient_uncertainty": uncertainty}
    return {"name": "Temperature", **figures, **keys}
