"""A small lab, built through the services: two staff, two customers, a standard and a gauge."""

from datetime import timedelta
from io import BytesIO

from calibration.accounts.services import people
from calibration.imports.services import import_jobs
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.methods.equation import services as drafts
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models import Lab, Procedure
from calibration.runs.assessment import assess
from calibration.runs.grid import grids
from calibration.runs.services import readings, runs
from calibration.standards import services as standards
from certificates.contents import contents_of
from certificates.services import amending, issuing
from tests.given import PASSWORD, annex

__all__ = ["PASSWORD", "World", "annex"]

ANNEX_B = [
    ("0.00", "0.0", "0.0"),
    ("12.02", "12.1", "12.2"),
    ("24.03", "24.2", "24.2"),
    ("36.04", "36.1", "36.2"),
    ("48.04", "48.1", "48.1"),
    ("60.05", "60.0", "60.1"),
]
FAILING = [*ANNEX_B[:5], ("60.05", "61.0", "61.1")]
EXACT = [(str(each),) * 3 for each in range(0, 61, 12)]
DIGITAL = {"kind": "electrical", "range_low": "0", "range_high": "60", "digit_step": "0.001"}
GAUGE = {
    "kind": "bourdon",
    "serial_number": "004711",
    "tag": "PI-101",
    "range_low": "0",
    "range_high": "60",
    "unit": "bar",
    "scale_interval": "0.5",
    "readable_fraction": "5",
    "limit_percent_of_span": "1.0",
    "limit_source": "The dial",
}
CONDITIONS = {
    "condition_on_receipt": "Clean",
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


def table(error_at_top, top=60):
    """A standard's certificate, with an error that grows evenly from zero."""
    rows = [
        {"x": str(x), "as_found": str(error), "uncertainty": "0.01"}
        for x, error in ((0, 0), (top, error_at_top))
    ]
    return {"characteristic": "table", "lists": "errors", "table": rows}


class World:
    def __init__(self):
        self.manager = lab.set_up_lab(
            values={"name": "Test Lab", "address": "1 Test Street"},
            manager={"username": "manager", "name": "Test Manager"},
            password=PASSWORD,
        )
        self.technician = self.user("technician", "technician")
        self.owner = self.firm("First Firm")
        self.rival = self.firm("Second Firm")
        self.customer = self.user("customer", "customer", self.owner)
        self.outsider = self.user("outsider", "customer", self.rival)
        self.standard = self.new_standard()
        self.gauge = self.instrument()

    @property
    def lab(self):
        return Lab.current()

    def day(self, days_from_today):
        return self.lab.today() + timedelta(days=days_from_today)

    def user(self, username, role, customer=None):
        values = {
            "username": username,
            "name": f"Test {username.title()}",
            "role": role,
            "customer": customer,
        }
        return people.create_user(actor=self.manager, values=values, password=PASSWORD)

    def firm(self, name):
        return people.create_customer(actor=self.manager, values={"name": name, "address": "2 Test Road"})

    def new_standard(self, certificate=(), **values):
        values = {
            "kind": "pressure_balance",
            "serial_number": "PB-1",
            "range_low": "1",
            "range_high": "250",
            "unit": "bar",
            **values,
        }
        standard = standards.register_standard(actor=self.manager, values=values)
        if certificate is not None:
            self.certify(standard, **dict(certificate))
        standard.refresh_from_db()
        return standard

    def working_standard(self):
        """One that is calibrated in-house."""
        return self.new_standard(None, **DIGITAL, limit_percent_of_span="1", limit_source="Our own")

    def certify(self, standard, **values):
        values = {
            "number": "REF-1",
            "issuer": "Reference Lab",
            "calibrated_on": self.day(-3000),
            "valid_until": self.day(400),
            "uncertainty_percent": "0.01",
            "uncertainty_minimum": "0.0004",
            **values,
        }
        return standards.add_certificate(actor=self.manager, standard=standard, values=values)

    def instrument(self, **values):
        return instruments.register_instrument(
            actor=self.technician, values={"owner": self.owner, **GAUGE, **values}
        )

    def start(self, instrument=None, actor=None, **values):
        values = {"points": [0, 12, 24, 36, 48, 60], "standard": self.standard, **CONDITIONS, **values}
        return runs.start_run(
            actor=actor or self.technician, instrument=instrument or self.gauge, values=values
        )

    def fill(self, run, table=ANNEX_B, stage=0, actor=None):
        rows = [row for row in grids(run)[stage].rows if not row.point.is_vented_zero]
        entries = [
            readings.Entry(cell.key, text)
            for row, line in zip(rows, table, strict=False)
            for cell, text in zip(row.references + row.readings, line, strict=False)
            if text is not None
        ]
        readings.enter_readings(actor=actor or self.technician, run=run, entries=entries)
        return run

    def key(self, run, row, column, stage=0):
        return grids(run)[stage].rows[row].cells[column].key

    def assess(self, run):
        return assess(type(run).objects.get(pk=run.pk), self.lab)

    def submit(self, run, actor=None):
        reasons = {warning.code: "Accepted for the test." for warning in self.assess(run).warnings}
        return runs.submit_run(actor=actor or self.technician, run=run, reasons=reasons)

    def submitted(self, instrument=None, table=ANNEX_B, **values):
        return self.submit(self.fill(self.start(instrument, **values), table))

    def fingerprint(self, run):
        return contents_of(self.assess(run), self.lab).fingerprint()

    def approve(self, run, actor=None):
        return issuing.approve_run(actor=actor or self.manager, run=run, fingerprint=self.fingerprint(run))

    def issued(self, instrument=None, table=ANNEX_B, **values):
        return self.approve(self.submitted(instrument, table, **values))

    def withdraw(self, certificate, reason="Wrong item."):
        amending.ask_withdrawal(actor=self.technician, certificate=certificate, reason=reason)
        return amending.approve_withdrawal(actor=self.manager, certificate=certificate)

    def replacement(self, certificate, reason="A slip."):
        return amending.start_replacement(actor=self.technician, certificate=certificate, reason=reason)

    def procedure(self, name="Usual", instructions="", **definition):
        values = {"name": name, "instructions": instructions, "definition": definition}
        return Procedure().editor.save(actor=self.manager, procedure=Procedure(), values=values)

    def checked_list(self, content):
        file = BytesIO(content.encode() if isinstance(content, str) else content)
        return self.worked(
            import_jobs.start_import(actor=self.technician, customer=self.owner, name="list.csv", file=file)
        )

    def revise(self, batch, matching=(), answers=(), confirm=True):
        choices = {"matching": dict(matching), "answers": dict(answers), "confirm": confirm}
        return self.worked(import_jobs.revise_import(actor=self.technician, batch=batch, **choices))

    def worked(self, batch):
        import_jobs.perform(batch.job_id)
        return type(batch).objects.get(pk=batch.pk)

    def own_procedure(self, key, **changes):
        template = TEMPLATES[key]
        definition = template.definition | changes
        copy = drafts.copy_template(
            actor=self.manager, name=key, method=template.method, definition=definition
        )
        return drafts.publish_draft(actor=self.manager, procedure=copy)

    def other(self, low, high, unit, **values):
        blank = dict.fromkeys(["scale_interval", "readable_fraction", "limit_percent_of_span"], "")
        return self.instrument(
            **{**blank, "kind": "other", "range_low": low, "range_high": high, "unit": unit, **values}
        )

    def other_standard(self, low, high, unit, expanded, **certificate):
        certificate = {
            "uncertainty_percent": "",
            "uncertainty_minimum": "",
            "uncertainty_absolute": expanded,
            **certificate,
        }
        return self.new_standard(certificate, kind="other", range_low=low, range_high=high, unit=unit)

    def own_run(self, instrument, procedure, texts, **values):
        values = {**CONDITIONS, "procedure": procedure.current, **values}
        run = runs.start_run(actor=self.technician, instrument=instrument, values=values)
        entries = [
            readings.Entry(cell.key, text)
            for cell, text in zip(grids(run)[0].measuring_order, texts, strict=False)
        ]
        readings.enter_readings(actor=self.technician, run=run, entries=entries)
        return run

    def caliper_run(self, texts=("50.00", "100.05", "150.10"), **changes):
        self.other_standard("0.5", "150", "mm", "0.000924")
        caliper = self.other("0", "150", "mm", digit_step="0.05", limit_absolute="0.2")
        return self.own_run(caliper, self.own_procedure("caliper", **changes), texts)
