"""A gauge or a transmitter on the bench: what the technician reads, and what is truly there."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import isclose
from statistics import fmean

from tests.simulated_lab import physics
from tests.simulated_lab.balances import Balance
from tests.simulated_lab.checks import Truth
from tests.simulated_lab.gauges import SEQUENCES
from tests.simulated_lab.physics import UNITS, solve, to_step, typed

# The standard deviation of a reading, in steps of the item's resolution.
NOISE = 0.3


def as_spreadsheet(cells, texts):
    """Both stages side by side, as a German lab keeps them, with a title and a column that is no reading."""
    stages = {"as_found": "vor Justage", "as_left": "nach Justage"}
    rows, headings = defaultdict(dict), {}
    for cell in cells:
        place, series = (cell["stage"], cell["column"]), int(cell["column"][1:] or 0)
        way = f"{'aufwärts' if series % 2 else 'abwärts'} {(series + 1) // 2}" if series else ""
        side = "Normal" if cell["column"].startswith("p") else "Anzeige"
        headings[place] = f"{side} {stages[cell['stage']]} {way} [{cell['unit']}]"
        rows[cell["point"]][place] = texts.get(cell["key"], cell["text"]).replace(".", ",")
    lines = [["Kalibrierprotokoll"], [], ["Sollwert", *headings.values()]]
    lines += [
        [point.replace(".", ",") or "belüftet", *(row.get(place, "") for place in headings)]
        for point, row in rows.items()
    ]
    return "\n".join(";".join(line) for line in lines).encode("utf-8-sig")


@dataclass
class Bench:
    lab: object
    standard: object
    day: int = 0
    set_by: str = "standard"
    medium: str = "gas"
    # Of the standard above the item, in m.
    height: float = 0
    # Whether a column of liquid stays on the vented item.
    stays: bool = False
    # Turns what the item shows into the text of its cell, where that is a signal.
    readout: object = None
    settings: dict = field(default_factory=dict)

    def attempt(self, item, gauge, as_left=None, *, prints=False):
        """`item` is the record of `gauge`. With `as_left` it is adjusted, and measured again."""
        stages = {"as_found": gauge, **({"as_left": as_left} if as_left else {})}
        # By stage and nominal value, the true pressure in each series.
        applied = defaultdict(list)

        nominals = {"": 0} | {typed(point, gauge.unit): point for point in gauge.points}

        def read(cells):
            rows = defaultdict(dict)
            for cell in cells:
                rows[cell["stage"], cell["point"]][cell["column"]] = cell
            texts = {}
            for (stage, point), row in rows.items():
                nominal = nominals[point]
                texts |= self._read_row(stages[stage], nominal, row, applied[stage, point])
            return texts

        # A file cannot say which masses were loaded.
        write = as_spreadsheet if as_left and not isinstance(self.standard, Balance) else None
        job = self.lab.attempt(self._values(item, gauge, as_left), read, self.day, prints=prints, write=write)
        job.truths = [
            [
                self._truth(state, fmean(series))
                for (at, point), series in applied.items()
                if at == stage and point
            ]
            for stage, state in stages.items()
        ]
        return job

    def calibrate(self, gauge, as_left=None, *, prints=False):
        """For a new instrument of the customer's, which nothing should stop."""
        item = self.lab.instrument(gauge.record())
        return self.lab.certified(self.attempt(item, gauge, as_left, prints=prints))

    def _values(self, item, gauge, as_left):
        sequence = SEQUENCES[gauge.accuracy]
        values = {
            "instrument": item,
            "standard": self.standard.id,
            "reference_unit": self.standard.unit,
            "points": [typed(point, gauge.unit) for point in gauge.points],
            "sequence": sequence,
            "second_mounting": False if sequence == "A" else None,
            "set_by": self.set_by,
            "medium": "Nitrogen" if self.medium == "gas" else "Oil",
        }
        if self.height:
            values |= {
                "head_height": self.height,
                "head_medium": self.medium,
                "head_density": physics.DENSITIES[self.medium],
                "head_stays_when_vented": self.stays if self.medium == "liquid" else None,
            }
        if as_left:
            values |= {"course": "adjusted", "adjustment": "Zero and span", "adjustment_agreed": True}
        if isinstance(self.standard, Balance):
            values |= self.standard.conditions()
        return values | self.settings

    def _read_row(self, gauge, nominal, row, applied):
        texts, standard = {}, self.standard
        pressure = self._vented(gauge)
        if "load" in row:
            masses = texts[row["load"]["key"]] = row["load"]["suggestion"]
            pressure = self._at_item(gauge, standard.pressure_of(masses.split(" + ")))
        elif nominal and "p" in row:
            reading = to_step(nominal, standard.step)
            texts[row["p"]["key"]] = typed(reading, standard.unit)
            pressure = self._at_item(gauge, standard.pressure_at(reading, self.day))
        for series in sorted(int(column[1:]) for column in row if column.startswith("m")):
            # A vented item has come to rest, and does not lag.
            direction = (1 if series % 2 else -1) if nominal else 0
            noise = self.lab.chance.normal(NOISE * gauge.step)
            if nominal and self.set_by == "item":
                pressure = solve(lambda p, way=direction: gauge.shows(p, way), nominal - noise)
                reading = solve(lambda x: self._at_item(gauge, standard.pressure_at(x, self.day)), pressure)
                texts[row[f"p{series}"]["key"]] = typed(to_step(reading, standard.step), standard.unit)
            else:
                shown = gauge.shows(pressure, direction) + noise
                texts[row[f"m{series}"]["key"]] = (
                    self.readout(shown) if self.readout else typed(to_step(shown, gauge.step), gauge.unit)
                )
            applied.append(pressure)
        return texts

    def _at_item(self, gauge, pressure):
        return pressure + physics.head(pressure, self.medium, self.height, absolute=gauge.is_absolute)

    def _vented(self, gauge):
        return self._at_item(gauge, 0) if self.stays and self.medium == "liquid" else 0

    def _truth(self, gauge, pressure):
        unit = UNITS[gauge.unit]
        is_vented = isclose(pressure, self._vented(gauge))
        lag = 0 if is_vented else gauge.shows(pressure, 1) - gauge.shows(pressure)
        if gauge.is_zeroed_in_use:
            # Zeroing takes away the column that stays.
            pressure -= self._vented(gauge)
        # The simpler formula for the air's density leaves up to 0.003 Pa in each metre of head.
        of_reference = self.standard.slack + 0.003 * abs(self.height)
        of_item = gauge.step * (1 if gauge.is_zeroed_in_use else 0.5)
        if self.set_by == "item":
            # The series are then at other pressures, and labweb moves them together along the nominal slope.
            of_reference += gauge.hysteresis / 2 * (SEQUENCES[gauge.accuracy] == "B") / 3
            of_item += gauge.hysteresis * (abs(gauge.gain) + 4 * gauge.hysteresis / gauge.span)
        return Truth(
            deviation=gauge.error_in_use(pressure) / unit,
            slack=(of_item + self.standard.slack + 0.003 * abs(self.height)) / unit,
            tolerance=gauge.tolerance / unit,
            lag=lag / unit,
            standard_uncertainty=self.standard.standard_uncertainty / unit,
            reference=pressure / unit,
            reference_slack=of_reference / unit,
        )
