"""Meters, sources and measures of any quantity, and a job by one of the lab's own procedures."""

from collections import defaultdict
from dataclasses import dataclass, replace

from tests.simulated_lab.checks import Truth
from tests.simulated_lab.physics import UNITS, solve, to_step, typed

# The standard deviation of a reading, in steps of the item's resolution.
NOISE = 0.6


def other(low, high, unit, **values):
    return {
        "kind": "other",
        "range_low": typed(low, unit),
        "range_high": typed(high, unit),
        "unit": unit,
    } | values


def tolerance_of(amount, unit):
    return {"limit_absolute": typed(amount, unit), "limit_source": "The data sheet"}


@dataclass(frozen=True)
class Meter:
    """Any instrument that indicates a value."""

    unit: str
    high: float
    step: float
    tolerance: float
    offset: float = 0
    gain: float = 0
    acts_as: str | None = None

    def shows(self, value):
        return value * (1 + self.gain) + self.offset

    def error(self, value):
        return self.shows(value) - value

    def value_at(self, reading):
        return solve(self.shows, reading)

    def read(self, value, chance, unit=None):
        return typed(
            to_step(self.shows(value) + chance.normal(NOISE * self.step), self.step), unit or self.unit
        )

    def record(self):
        figures = {"digit_step": typed(self.step, self.unit), "acts_as": self.acts_as}
        return other(0, self.high, self.unit, **figures, **tolerance_of(self.tolerance, self.unit))


@dataclass(frozen=True)
class Source:
    """A calibrator, or measures, with a certificate from outside. It gives a little more than its nominal."""

    unit: str
    low: float
    high: float
    excess: float
    uncertainty: float
    unknown: float = 0
    lists: str = "corrections"
    id: int | None = None

    slack = 0

    @property
    def standard_uncertainty(self):
        return self.uncertainty / 2

    def value_at(self, nominal):
        return nominal * (1 + self.excess) + self.unknown

    def figures(self):
        def listed(nominal):
            return typed(nominal * self.excess * (1 if self.lists == "corrections" else -1), self.unit)

        uncertainty = typed(self.uncertainty, self.unit)
        if self.low == self.high:
            return {"lists": self.lists, "as_found": listed(self.low), "uncertainty_absolute": uncertainty}
        table = [
            {"x": typed(end, self.unit), "as_found": listed(end), "uncertainty": uncertainty}
            for end in (self.low, self.high)
        ]
        return {"characteristic": "table", "lists": self.lists, "table": table}

    def registered(self, lab):
        standard = lab.standard(other(self.low, self.high, self.unit))
        lab.certify(standard, self.figures())
        return replace(self, id=standard, unknown=lab.chance.normal(self.standard_uncertainty))


@dataclass(frozen=True)
class InHouse:
    """A meter or measures of the lab's own, serving as a standard."""

    id: int
    value_at: object
    slack: float
    standard_uncertainty: float


def attempt(lab, item, procedure, standards, points, unit, read, day=0, *, prints=False, **settings):
    """`read(nominal, position)` gives a reading of the procedure's input in that position."""

    def read_all(cells):
        rows = defaultdict(list)
        for cell in cells:
            rows[cell["point"]].append(cell)
        return {
            cell["key"]: read(float(point) * UNITS[unit], int(cell["column"][1:].partition("_")[0]))
            for point, row in rows.items()
            for cell in row
        }

    values = {
        "instrument": item,
        "procedure": procedure,
        "input_standards": standards,
        "points": [typed(point, unit) for point in points],
    }
    return lab.attempt(values | settings, read_all, day, prints=prints)


def by_additive_correction(lab, item, meter, standard, points, day=0, *, procedure=None, prints=False):
    """A voltmeter against a source, by the template. Its result is the correction, in volts."""
    job = attempt(
        *(lab, item, procedure or lab.procedure("additive-correction"), {"x_ref": standard.id}, points, "V"),
        lambda nominal, _position: meter.read(standard.value_at(nominal), lab.chance, "V"),
        day,
        prints=prints,
    )
    job.truths = [
        [
            Truth(
                -meter.error(standard.value_at(point)),
                meter.step / 2 + standard.slack,
                meter.tolerance,
                standard_uncertainty=standard.standard_uncertainty,
            )
            for point in points
        ]
    ]
    return job
