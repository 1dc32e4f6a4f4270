"""True pressure instruments, and their records. Pressures are in Pa, and days count from today."""

from dataclasses import dataclass, replace
from itertools import pairwise

from tests.simulated_lab import physics
from tests.simulated_lab.physics import BAR, decade_below, round_figure, solve, typed
from tests.simulated_lab.worlds import between

# The ends in bar, whether it is absolute, and the points as shares of the end of larger magnitude.
RANGES = {
    "0 to 10": (0, 10, False, (0, 0.25, 0.5, 0.75, 1)),
    "0 to 250": (0, 250, False, (0, 0.2, 0.4, 0.6, 0.8, 1)),
    "0 to 0.6": (0, 0.6, False, (0, 0.25, 0.5, 0.75, 1)),
    "vacuum": (-1, 0, False, (0, 0.2, 0.4, 0.6, 0.85)),
    "compound": (-1, 9, False, (-0.05, -0.025, 0, 0.5, 1)),
    "2 to 10": (2, 10, False, (0.25, 0.4, 0.6, 0.8, 1)),
    "absolute": (0, 2, True, (0.2, 0.4, 0.6, 0.8, 1)),
    "low absolute": (0, 0.25, True, (0.2, 0.4, 0.6, 0.8, 1)),
}
FROM_ZERO = ["0 to 10", "0 to 250", "0 to 0.6"]
# By class: the sequence that it calls for.
SEQUENCES = {1.6: "C", 1: "C", 0.25: "B", 0.05: "A"}
# An item's errors are in multiples of its tolerance.
ITEM = {
    "range": list(RANGES),
    "unit": list(physics.PRESSURE_UNITS),
    "accuracy": [1, 0.25, 0.05, 1.6],
    "offset": between(-3, 3) | between(-0.2, 0.2),
    "gain": between(-0.2, 0.2) | between(-3, 3),
    "hysteresis": between(0, 0.3),
    "zeroable": [None, None, True, False],
}
STANDARD = {
    "standard_unit": list(physics.PRESSURE_UNITS),
    "standard_error": between(-0.003, 0.003),
    "form": ["table", "line", "formula"],
    "lists": ["errors", "corrections"],
    "drift": ["none", "bound", "history"],
    "k": [2, 3],
    "per_kelvin": [0, 0, 2e-4],
}


@dataclass(frozen=True)
class Gauge:
    kind: str
    unit: str
    low: float
    high: float
    is_absolute: bool
    points: tuple
    accuracy: float
    step: float
    offset: float
    gain: float
    hysteresis: float
    # As its record has it: None leaves it to the kind.
    zeroable: bool | None

    @classmethod
    def of(cls, world, kind):
        low, high, is_absolute, shares = RANGES[world.range]
        low, high = (round_figure(end * BAR, world.unit) for end in (low, high))
        top = max(low, high, key=abs)
        accuracy = max(world.accuracy, 0.25) if kind == "bourdon" else world.accuracy
        tolerance = accuracy / 100 * (high - low)
        step = decade_below(tolerance / (4 if kind == "bourdon" else 20), world.unit)
        return cls(
            *(kind, world.unit, low, high, is_absolute),
            points=tuple(physics.to_step(share * top, step) for share in shares),
            accuracy=accuracy,
            step=step,
            offset=world.offset * tolerance,
            gain=world.gain * tolerance / abs(top),
            hysteresis=world.hysteresis * tolerance,
            zeroable=world.zeroable,
        )

    @property
    def span(self):
        return self.high - self.low

    @property
    def top(self):
        return max(-self.low, self.high)

    @property
    def tolerance(self):
        return self.accuracy / 100 * self.span

    @property
    def is_zeroed_in_use(self):
        """No owner has the vacuum that zeroing an absolute gauge takes."""
        return not self.is_absolute and (
            self.kind == "electrical" if self.zeroable is None else self.zeroable
        )

    def shows(self, pressure, direction=0):
        """Before noise and rounding. It lags behind the pressure, most of all in mid-range."""
        share = (pressure - self.low) / self.span
        lag = direction * self.hysteresis * 2 * share * (1 - share)
        return pressure * (1 + self.gain) + self.offset - lag

    def error_in_use(self, pressure):
        return self.shows(pressure) - pressure - (self.offset if self.is_zeroed_in_use else 0)

    def adjusted(self):
        return replace(self, offset=self.offset / 30, gain=self.gain / 30)

    def record(self):
        resolution = {
            "bourdon": {"scale_interval": typed(5 * self.step, self.unit), "readable_fraction": 5},
            "electrical": {"digit_step": typed(self.step, self.unit)},
        }
        return {
            **_range(self.kind, self.low, self.high, self.unit, self.is_absolute),
            **resolution.get(self.kind, {}),
            "limit_percent_of_span": self.accuracy,
            "limit_source": "The data sheet",
            "can_be_zeroed": self.zeroable,
        }


def _range(kind, low, high, unit, is_absolute):
    return {
        "kind": kind,
        "pressure_type": "absolute" if is_absolute else "gauge",
        "range_low": typed(low, unit),
        "range_high": typed(high, unit),
        "unit": unit,
    }


@dataclass(frozen=True)
class Reference:
    """A digital standard with a certificate from outside. Its error is a function of its reading."""

    unit: str
    low: float
    high: float
    is_absolute: bool
    form: str
    lists: str
    k: float
    # Rows of a reading and the error there on the day of its certificate, as that lab found it.
    rows: tuple
    step: float
    uncertainty: float
    # What its certificate's uncertainty stands for: an error that nobody knows.
    unknown: float
    drift: str
    drift_per_day: float
    # The share of its reading by which it falls short for each kelvin above 20 °C.
    per_kelvin: float
    # A share of the reading that it has gained through a fault.
    fault: float = 0
    id: int | None = None

    CERTIFIED_ON = -300

    @classmethod
    def for_gauge(cls, gauge, world, chance):
        unit = world.standard_unit
        low = round_figure(-1.05 * BAR, unit, 3) if gauge.low < 0 else 0
        high = round_figure(1.3 * gauge.high or BAR, unit)
        error = 0 if world.form == "formula" else world.standard_error
        # Only a table can tell of a bend.
        bend = -0.5 if world.form == "table" else 1
        rows = {low: error * low, 0: 0, high / 2: error * high / 2, high: bend * error * high}
        drift = "bound" if world.drift == "history" and world.form == "formula" else world.drift
        uncertainty = round_figure(gauge.tolerance / 8, unit)
        return cls(
            *(unit, low, high, gauge.is_absolute, world.form, world.lists, world.k),
            rows=tuple(sorted(rows.items())),
            step=decade_below(uncertainty / 50, unit),
            uncertainty=uncertainty,
            unknown=chance.normal(uncertainty / world.k) + chance.within(uncertainty * (drift == "bound")),
            drift=drift,
            drift_per_day=1e-6 * (drift == "history"),
            per_kelvin=world.per_kelvin,
        )

    @property
    def slack(self):
        """By how much rounding can move a pressure that is taken from it."""
        return self.step

    @property
    def standard_uncertainty(self):
        return self.uncertainty / self.k

    def known_error(self, reading, day):
        pairs = list(pairwise(self.rows))
        (start, first), (end, second) = next((pair for pair in pairs if reading <= pair[1][0]), pairs[-1])
        drift = self.drift_per_day * (day - self.CERTIFIED_ON) * reading
        return first + (second - first) * (reading - start) / (end - start) + drift

    def pressure_at(self, reading, day):
        share = self.per_kelvin * (physics.ROOM_TEMPERATURE - 20) - self.fault
        return reading * (1 + share) - self.known_error(reading, day) - self.unknown

    def figures(self, day=CERTIFIED_ON):
        """What a certificate of that day says, which includes any fault that it has by then."""
        sign = 1 if self.lists == "errors" else -1
        errors = {x: sign * (self.known_error(x, day) + self.fault * x) for x, _error in self.rows}
        uncertainty = typed(self.uncertainty, self.unit)
        figures = {"characteristic": self.form, "coverage_factor": self.k}
        if self.form == "table":
            table = [
                {"x": typed(x, self.unit), "as_found": typed(error, self.unit), "uncertainty": uncertainty}
                for x, error in errors.items()
            ]
            return figures | {"lists": self.lists, "table": table}
        if self.form == "line":
            figures |= {"lists": self.lists, "intercept": "0", "slope": typed(errors[self.high] / self.high)}
        return figures | {"uncertainty_absolute": uncertainty}

    def record(self):
        bound = {"allowed_change": typed(self.uncertainty, self.unit)} if self.drift == "bound" else {}
        return {
            **_range("electrical", self.low, self.high, self.unit, self.is_absolute),
            **{"digit_step": typed(self.step, self.unit), "drift": self.drift, **bound},
        }

    def uncertified(self, lab):
        standard = lab.standard(self.record())
        if self.per_kelvin:
            influence = {"reference": 20, "coefficient": typed(100 * self.per_kelvin), "is_relative": True}
            lab.manager.post("influences/", {"standard": standard, "quantity": "temperature", **influence})
        return replace(self, id=standard)

    def registered(self, lab):
        standard = self.uncertified(lab)
        for earlier in (-700, -350, 0) if self.drift == "history" else (0,):
            day = self.CERTIFIED_ON + earlier
            lab.certify(standard.id, self.figures(day), day, valid_until=day + 700)
        return standard


@dataclass(frozen=True)
class WorkingStandard:
    """A gauge that was calibrated in-house, and is used as its owner uses any gauge."""

    gauge: Gauge
    id: int
    slack: float
    standard_uncertainty: float

    @property
    def unit(self):
        return self.gauge.unit

    @property
    def step(self):
        return self.gauge.step

    def pressure_at(self, reading, day):
        return solve(lambda pressure: pressure + self.gauge.error_in_use(pressure), reading)
