"""A transmitter's output, and the meter that it is read on."""

from dataclasses import dataclass, replace

from tests.simulated_lab.checks import Truth
from tests.simulated_lab.gauges import Gauge
from tests.simulated_lab.general_bench import Source
from tests.simulated_lab.physics import UNITS, decade_below, to_step, typed

# By its unit: the signal at the two ends of the range.
OUTPUTS = {"mA": (4, 20), "V": (0, 10)}


@dataclass(frozen=True)
class Transmitter:
    """A gauge that gives what it shows as a signal. Signals are in the output's unit."""

    gauge: Gauge
    output: str

    @property
    def slope(self):
        low, high = OUTPUTS[self.output]
        return (high - low) / self.gauge.span

    @property
    def digit(self):
        """Of a readout that resolves it as finely as its own step."""
        return decade_below(self.gauge.step * self.slope, "V")

    def signal(self, shown):
        return OUTPUTS[self.output][0] + self.slope * (shown - self.gauge.low)

    def readout(self, lab, excess, low=-5, *, entered=None):
        """Registers a meter. The true signal is more than its reading by `excess`, which may be mistyped."""
        size = UNITS[self.output]
        meter = Source(
            self.output, low * size, 25 * size, excess, self.gauge.tolerance * self.slope * size / 10
        )
        record = {"kind": "readout", "range_low": low, "range_high": 25, "unit": self.output}
        standard = lab.standard(record | {"digit_step": typed(self.digit)})
        figures = (meter if entered is None else replace(meter, excess=entered)).figures()
        # Without a table, only its range says where it may serve.
        lab.certify(
            standard, figures if excess else {"uncertainty_absolute": typed(meter.uncertainty, self.output)}
        )
        return replace(meter, id=standard, unknown=lab.chance.normal(meter.standard_uncertainty))

    def attempt(self, bench, meter, model, *, prints=False):
        def read(shown):
            signal = self.signal(shown) - meter.unknown / UNITS[self.output]
            return typed(to_step(signal / (1 + meter.excess), self.digit))

        gauge, (low, high) = self.gauge, OUTPUTS[self.output]
        settings = bench.settings | {"readout": meter.id, "transmitter_model": model}
        item = bench.lab.instrument(
            gauge.record() | {"output_low": low, "output_high": high, "output_unit": self.output}
        )
        job = replace(bench, readout=read, settings=settings).attempt(item, gauge, prints=prints)
        # The readout's digit, at the point and at the zero.
        more = 0.51 * gauge.step / UNITS[gauge.unit]
        job.truths = [[replace(truth, slack=truth.slack + more) for truth in job.truths[0]]]
        return job

    def as_coefficient(self, truth):
        """How far the signal per pressure lies from the nominal one. A live zero has to be taken off."""
        gauge, size = self.gauge, UNITS[self.gauge.unit]
        hidden = gauge.offset / size if self.has_live_zero and not gauge.is_zeroed_in_use else 0
        per_pressure = self.slope * size / (truth.reference or 1)
        return Truth(
            deviation=(truth.deviation - hidden) * per_pressure,
            slack=truth.slack * per_pressure,
            tolerance=truth.tolerance * per_pressure,
            lag=truth.lag * per_pressure,
        )

    @property
    def has_live_zero(self):
        return bool(OUTPUTS[self.output][0])
