"""The lab's staff at work in one world: registering things, and taking a job to its certificate."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from random import Random

from tests.simulated_lab import physics
from tests.simulated_lab.api import Api, Description, Refused
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.ledger import CERTIFIED, Breach, Ledger

CONDITIONS = {
    "condition_on_receipt": "Clean",
    "visual_check": "passed",
    "functional_check": "passed",
    "preparation": "passed",
    "rule_agreed": True,
    "temperature": physics.ROOM_TEMPERATURE,
    "temperature_half_width": 0.5,
    "air_pressure": physics.AIR_PRESSURE / 100,
    "humidity": physics.HUMIDITY,
}


class Abandoned(Exception):
    """A claim is broken in such a way that the rest of the world's jobs cannot be done."""


@dataclass
class Job:
    run: dict | None = None
    certificate: dict | None = None
    # Why there is no certificate: the blockers' codes, and their words.
    stopped: str = ""
    explanation: str = ""
    # The result as found, and then that as left if the item was adjusted.
    results: list = field(default_factory=list)
    # For each result, the truth at each of its points.
    truths: list = field(default_factory=list)
    # The run's warnings and notes, and all that the reviewer was shown, each as one text.
    remarks: str = ""
    review: str = ""
    # The part of the review that is printed.
    contents: str = ""
    is_printed: bool = False

    @property
    def points(self):
        return self.results[-1]["points"]

    @property
    def verdict(self):
        return self.results[-1]["verdict"]

    @property
    def path(self):
        return f"certificates/{self.certificate['id']}/"


class Premises:
    """What all worlds share."""

    def __init__(self, host, manager=None, technician=None):
        self.host = host
        self.manager, self.technician = manager or Api(host.manager), technician or Api(host.technician)
        self.description = Description(self.manager)
        self.manager.patch("lab/", {"gravity": physics.GRAVITY, "gravity_half_width": "0.00001"})
        self.templates = {each["key"]: each for each in self.manager.all("procedures/templates/")}


class Lab:
    def __init__(self, premises, world):
        self.host, self.description, self.templates = premises.host, premises.description, premises.templates
        self.manager, self.technician = premises.manager, premises.technician
        self.world, self.ledger = world, Ledger()
        # In a noisy world: whether the truth lies within U, for each point of each result.
        self.covered = []
        self.chance = physics.Chance(Random(world.luck), world.noisy)
        self._today, self._numbers = datetime.now(UTC).date() - timedelta(days=1), count(1)

    def day(self, days_from_now):
        return self._today + timedelta(days=days_from_now)

    def check(self, claim, holds, detail):
        self.ledger.checked[claim] += 1
        if not holds:
            self.ledger.breaches.append(Breach(claim, detail, self.world.as_json()))
        return holds

    def require(self, claim, holds, detail):
        if not self.check(claim, holds, detail):
            raise Abandoned

    def instrument(self, values):
        values = {"owner": self.host.owner, "serial_number": f"I-{next(self._numbers)}", **values}
        return self.technician.post("instruments/", self.description.fitted("Instrument", values))["id"]

    def standard(self, values):
        values = {"serial_number": f"S-{next(self._numbers)}", **values}
        return self.manager.post("standards/", self.description.fitted("Standard", values))["id"]

    def certify(self, standard, values, day=-300, valid_until=400):
        """Enters a certificate from an outside lab."""
        heading = {"standard": standard, "number": f"REF-{next(self._numbers)}", "issuer": "Reference Lab"}
        dates = {"calibrated_on": self.day(day), "valid_until": self.day(valid_until)}
        return self.manager.post("standard-certificates/", heading | dates | values)["id"]

    def procedure(self, template, **changes):
        """Publishes a copy of a template, and gives the version that runs name."""
        source = self.templates[template]
        if not self.description.has_field("Instrument", "acts_as"):
            changes.pop("item_acts_as", None)
        values = {
            "name": f"Procedure {next(self._numbers)}",
            "method": source["method"],
            "definition": source["definition"] | changes,
        }
        return self.manager.post("procedures/", values)["current"]["id"]

    def attempt(self, values, read, day=0, *, prints=False, write=None):
        """Works a job as far as labweb lets it go. `read` gives the text of each cell, by its key.

        With `write`, which makes a file of the cells and those texts, they are imported and not typed.
        """
        dates = {"received_on": self.day(day), "calibrated_on": self.day(day)}
        try:
            run = self.technician.post("runs/", CONDITIONS | dates | values)
        except Refused as refusal:
            if refusal.status != 400:
                raise
            return self._ended(Job(stopped="not_started", explanation=str(refusal)))
        if write and self.description.has_record("RunWithTable"):
            cells = self.technician.get(f"runs/{run['id']}/readings/")
            content = write(cells, read(cells))
            self.technician.upload(f"runs/{run['id']}/table/", content, answers='{"stage": "both"}')
        else:
            self._enter(run, read)
        return self.finish(run, prints=prints)

    def _enter(self, run, read):
        path = f"runs/{run['id']}/readings/"
        entries = [{"key": key, "text": text} for key, text in read(self.technician.get(path)).items()]
        unsaved = [each for each in self.technician.post(path, {"entries": entries}) if not each["saved"]]
        self.require(Claim.ANSWERS, not unsaved, f"readings were not saved: {unsaved[:2]}")

    def finish(self, run, *, prints=False):
        path = f"runs/{run['id']}/"
        standing = self.technician.get(path + "results/")
        if blockers := standing["blockers"]:
            codes = ", ".join(sorted({blocker["code"] for blocker in blockers}))
            # The blockers count only if they do stop the run.
            try:
                self.technician.post(path + "submit/", {"reasons": _reasons(standing)})
            except Refused:
                return self._ended(Job(run, stopped=codes, explanation=blockers[0]["message"]))
        else:
            self.technician.post(path + "submit/", {"reasons": _reasons(standing)})
        review = self.manager.get(path + "review/")
        certificate = self.manager.post(path + "approve/", {"fingerprint": review["fingerprint"]})
        job = Job(
            run,
            certificate,
            remarks=str([standing["warnings"], standing.get("notes")]),
            review=str(review),
            contents=str(review["contents"]),
            is_printed=prints and self.world.prints,
        )
        self.work_off(prints=job.is_printed)
        job.results = self.results_of(job)
        return self._ended(job)

    def results_of(self, job):
        return [stage["result"] for stage in self.manager.get(job.path + "results/")["stages"]]

    def certified(self, job, claim=Claim.ANSWERS):
        """For a job that nothing should have stopped."""
        self.require(claim, job.certificate, f"stopped by {job.stopped}: {job.explanation}")
        return job

    def replace(self, job, retype=None):
        run = self.technician.post(job.path + "replace/", {"reason": "Something was found to be wrong."})
        if retype:
            self._enter(run, retype)
        return self.finish(run)

    def withdraw(self, job):
        self.technician.post(job.path + "withdraw/", {"reason": "It was issued in error."})
        self.manager.post(job.path + "withdraw/approve/")
        self.work_off()

    def work_off(self, *, prints=False):
        errors = self.host.work_off(prints=prints)
        self.require(Claim.ANSWERS, not errors, f"a background job failed: {errors}")

    def _ended(self, job):
        self.ledger.outcomes[self.world.kind, job.stopped or CERTIFIED] += 1
        return job


def _reasons(standing):
    return {warning["code"]: "Accepted by the lab." for warning in standing["warnings"]}
