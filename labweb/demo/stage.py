"""The demonstration lab's people and standards, and the steps that its history is played with."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from calibration import clock
from calibration.accounts.services import people
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import Customer, Instrument, Lab, Run, User
from calibration.runs.assessment import assess
from calibration.runs.grid import GridCell, grids
from calibration.runs.services import readings, runs
from calibration.standards import services as standards
from certificates.contents import contents_of
from certificates.models import Certificate
from certificates.services import issuing

USERNAMES = ("technician", "manager", "customer", "other-customer")
FOUNDED_DAYS_AGO = 1900

USUAL_CONDITIONS = {
    "condition_on_receipt": "Clean and undamaged.",
    "visual_check": "passed",
    "functional_check": "passed",
    "preparation": "passed",
    "rule_agreed": True,
    "temperature": "21.6",
    "temperature_half_width": "0.5",
    "air_pressure": "990",
    "humidity": "45",
    "medium": "Nitrogen",
}


class Stage:
    def __init__(self) -> None:
        self.now = timezone.now()
        with self.days_ago(FOUNDED_DAYS_AGO):
            self.manager = lab.set_up_lab(
                values={
                    "name": "Example Calibration Laboratory",
                    "address": "1 Sample Street\n00000 Exampleton",
                    "country": "DE",
                    "registration": "SAMPLE-00000",
                    "gravity": "9.812533",
                    "gravity_half_width": "0.00002",
                },
                manager={"username": "manager", "name": "Demo Manager"},
                password=None,
                demo=True,
            )
            self.technician = self._user("technician", "Demo Technician", User.Role.TECHNICIAN)
            self.works = self._customer("Example Chemical Works", "customer", "Demo Customer", agreed=True)
            self.brewery = self._customer(
                "Fictional Brewery", "other-customer", "Other Demo Customer", agreed=False
            )

    def days_ago(self, days: int) -> AbstractContextManager[None]:
        return clock.set_to(self.now - timedelta(days=days))

    def day(self, days_ago: int) -> date:
        return (self.now - timedelta(days=days_ago)).date()

    def standard(self, days_ago: int = FOUNDED_DAYS_AGO, **values: Any) -> Instrument:
        with self.days_ago(days_ago):
            return standards.register_standard(
                actor=self.manager, values={"maker": "Example Standards", **values}
            )

    def certify(self, standard: Instrument, days_ago: int, valid_days: int, **values: Any) -> None:
        day = self.day(days_ago)
        values = {
            "number": f"SAMPLE-{day.year}-{standard.pk:03}",
            "issuer": "Example Reference Laboratory",
            "traceability": "the national standards of Exampleland",
            "calibrated_on": day,
            "valid_until": day + timedelta(days=valid_days),
            **values,
        }
        with self.days_ago(days_ago):
            standards.add_certificate(actor=self.manager, standard=standard, values=values)

    def instrument(self, owner: Customer, days_ago: int, **values: Any) -> Instrument:
        with self.days_ago(days_ago):
            return instruments.register_instrument(actor=self.technician, values={"owner": owner, **values})

    def start(self, instrument: Instrument, **values: Any) -> Run:
        order = f"PO-{clock.now():%y%j}"
        values = {**USUAL_CONDITIONS, "order_number": order, **values}
        return runs.start_run(actor=self.technician, instrument=instrument, values=values)

    def type_in(self, run: Run, reading: Callable[[GridCell], str], count: int | None = None) -> None:
        """The first `count` cells in the measuring order."""
        cells = [cell for grid in grids(run) for cell in grid.measuring_order][:count]
        entries = [readings.Entry(cell.key, reading(cell)) for cell in cells]
        readings.enter_readings(actor=self.technician, run=run, entries=entries)

    def copy_in(self, run: Run, table: Sequence[str]) -> None:
        rows = [row for row in grids(run)[0].rows if not row.point.is_vented_zero]
        entries = [
            readings.Entry(cell.key, text)
            for row, line in zip(rows, table, strict=True)
            for cell, text in zip(row.references + row.readings, line.split(), strict=True)
        ]
        readings.enter_readings(actor=self.technician, run=run, entries=entries)

    def submit(self, run: Run, reason: str = "") -> Run:
        reasons = {warning.code: reason for warning in assess(run, Lab.current()).warnings}
        return runs.submit_run(actor=self.technician, run=run, reasons=reasons)

    def issue(self, run: Run, reason: str = "") -> Certificate:
        run, current = self.submit(run, reason), Lab.current()
        fingerprint = contents_of(assess(run, current), current).fingerprint()
        return issuing.approve_run(actor=self.manager, run=run, fingerprint=fingerprint)

    def _user(self, username: str, name: str, role: str, customer: Customer | None = None) -> User:
        values = {"username": username, "name": name, "role": role, "customer": customer}
        return people.create_user(
            actor=self.manager, values={**values, "email": f"{username}@example.com"}, password=None
        )

    def _customer(self, name: str, username: str, contact: str, *, agreed: bool) -> Customer:
        values = {
            "name": name,
            "address": f"{len(name)} Imaginary Road\n00000 Exampleton",
            "email": f"{username}@example.com",
            "due_date_on_certificates": agreed,
        }
        customer = people.create_customer(actor=self.manager, values=values)
        self._user(username, contact, User.Role.CUSTOMER, customer)
        return customer
