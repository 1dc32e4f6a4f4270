"""What to type into each form so that it saves something. test_every_form.py fails when one is missing."""

from dataclasses import dataclass, field

from calibration.erasure.services import plans
from calibration.imports.services import undoing
from calibration.models import (
    Customer,
    CustomField,
    InstrumentImport,
    Job,
    Mail,
    RecalibrationRequest,
    Run,
    User,
)
from calibration.runs.services import runs
from certificates.models import NO_FONT, Certificate, SealHold
from certificates.services import amending
from tests.accounts.test_two_factor import enrol
from tests.world import PASSWORD

# Wherever a sample has this text, it must come back from a stale form and from an ended session.
TYPED = "Typed by hand"
NEW_PASSWORD = "a secret of some length"


@dataclass(frozen=True)
class Sample:
    # Added to what the page's form holds. "{gauge}" is the key of that record, and "{today}" is today.
    fields: dict = field(default_factory=dict)
    role: str = "manager"
    query: str = ""
    # Takes the world and the records' keys, and brings the lab into the state that the form needs.
    prepare: object = None
    # The records in the address, where those of tests/pages/routes.py do not serve.
    args: tuple = ()


def typing(**fields):
    return Sample(fields)


def _ask_withdrawal(world, records):
    certificate = Certificate.objects.get(pk=records["certificate"])
    amending.ask_withdrawal(actor=world.technician, certificate=certificate, reason="Wrong item.")


def _fail_jobs(world, records):
    Mail.objects.update(job=Job.objects.create())
    Job.objects.update(state=Job.State.FAILED)


def _give_two_factor(world, records):
    enrol(world.customer)


def _reopen_requests(world, records):
    RecalibrationRequest.objects.update(is_open=True)


def _give_address(world, records):
    User.objects.filter(pk=records["customer"]).update(email="contact@example.com")


def _add_standard(world, records):
    added = world.new_standard()
    records |= {"other_standard": added.pk, "number": added.number}


def _advise(world, records):
    world.issued(calibrated_on=world.day(-365))


def _finish_drafts(world, records):
    for run in Run.objects.filter(status=Run.Status.DRAFT):
        runs.cancel_run(actor=world.technician, run=run, reason="Not needed.")


def _add_twins(world, records):
    firms = [world.firm(name) for name in ("Spare Firm", "Spare Firm Ltd")]
    gauges = [world.instrument(tag="Spare", serial_number="S-1") for _twin in range(2)]
    records |= dict(
        zip(("firm", "twin_firm", "spare", "twin"), (one.pk for one in firms + gauges), strict=True)
    )


def _preview_erasures(world, records):
    Customer.objects.filter(pk=world.owner.pk).update(notes="Ask Typed by hand")
    for name, person in (("of_firm", world.owner), ("of_user", world.customer)):
        records[name] = plans.plan_erasure(person, [TYPED]).fingerprint


def _lack(lack):
    def hold(world, records):
        records["waiting"] = (certificate := world.issued()).pk
        SealHold.objects.update_or_create(certificate=certificate, defaults={"lack": lack})

    return hold


def _lack_a_font(world, records):
    records["waiting"] = (certificate := world.issued()).pk
    Job.objects.filter(pk=certificate.render_id).update(state=Job.State.FAILED, error=NO_FONT)


def _preview_undoing(world, records):
    batch = InstrumentImport.objects.get(pk=records["imported"])
    undoing.perform(undoing.undo_import(actor=world.manager, batch=batch, confirm=False).job_id)


def _remove_fields(world, records):
    CustomField.objects.update(is_removed=True)


def _start_jobs(world, records):
    Job.objects.update(state=Job.State.WORKING)


_REASON = typing(reason=TYPED)
_RANGE = {"range_low": "0", "range_high": "10", "unit": "bar"}
_CERTIFICATE = {"number": TYPED, "calibrated_on": "{today}", "valid_until": "2099-01-01"}
_TABLE = "p,M1,M2\n0,0,0\n60,60,60"

SAMPLES = {
    "two-factor-reset": Sample({"reason": TYPED}, prepare=_give_two_factor),
    "lab": typing(address=TYPED),
    "lab-design": typing(accreditation=TYPED),
    "validation": Sample(),
    "account": typing(name=TYPED),
    "password": typing(current=PASSWORD, password=NEW_PASSWORD),
    "token-revoke": Sample(),
    "user-new": typing(username="new", name=TYPED, role="technician", password=NEW_PASSWORD),
    "user-edit": typing(name=TYPED),
    "customer-new": typing(name=TYPED, address="3 Test Lane"),
    "customer-edit": typing(notes=TYPED),
    "customer-merge": Sample(
        {"reason": TYPED}, query="?into={twin_firm}", prepare=_add_twins, args=("firm",)
    ),
    "customer-remove": Sample({"reason": TYPED}, prepare=_add_twins, args=("firm",)),
    "customer-erase": Sample(
        {"texts": TYPED, "erase": "{of_firm}", "reason": "Asked."}, prepare=_preview_erasures
    ),
    "user-erase": Sample(
        {"texts": TYPED, "erase": "{of_user}", "reason": "Asked."}, prepare=_preview_erasures
    ),
    "instrument-merge": Sample({"reason": TYPED}, query="?into={twin}", prepare=_add_twins, args=("spare",)),
    "instrument-remove": Sample({"reason": TYPED}, prepare=_add_twins, args=("spare",)),
    "import-undo": Sample({"confirm": ""}, prepare=_preview_undoing),
    "job-cancel": Sample(prepare=_start_jobs),
    "job-resume": Sample(prepare=_fail_jobs),
    "certificate-without-seal": Sample({"reason": TYPED}, prepare=_lack("seal"), args=("waiting",)),
    "certificate-without-time-stamp": Sample(
        {"reason": TYPED}, prepare=_lack("time_stamp"), args=("waiting",)
    ),
    "certificate-print-codes": Sample(prepare=_lack_a_font, args=("waiting",)),
    "instrument-new": typing(owner="{owner}", kind="other", description=TYPED, **_RANGE),
    "instrument-edit": typing(notes=TYPED),
    "instrument-incident": typing(cause="repair", note=TYPED),
    "instrument-advice": Sample({"by": "staircase"}, prepare=_advise),
    "run-start": typing(order_number=TYPED),
    "run-repeat": Sample(prepare=_finish_drafts),
    "import-new": typing(customer="{owner}", text=f"Tag\n{TYPED}"),
    "procedure-new-pressure": typing(name=TYPED),
    "procedure-add": typing(name=TYPED),
    "procedure-edit": typing(instructions=TYPED),
    "standard-new": typing(kind="other", description=TYPED, acts_as="indicator", drift="none", **_RANGE),
    "standard-edit": typing(notes=TYPED),
    "standard-certificate-new": typing(**_CERTIFICATE, uncertainty_percent="0.01"),
    "standard-certificate-edit": typing(issuer=TYPED, reason="A slip."),
    "standard-certificate-void": _REASON,
    "influence-new": typing(quantity="other", name=TYPED, reference="1", coefficient="2"),
    "influence-edit": typing(coefficient="0.002"),
    "influence-delete": Sample(),
    "custom-field-new": typing(name=TYPED),
    "custom-field-edit": typing(name=TYPED),
    "custom-field-remove": Sample(),
    "custom-field-bring-back": Sample(prepare=_remove_fields),
    "capability-new": typing(quantity="other", name=TYPED, uncertainty_percent="0.1", **_RANGE),
    "capability-edit": typing(range_high="90"),
    "capability-delete": Sample(),
    "impact-new": Sample(
        {"reason": TYPED, "errors_found.x": "1", "errors_found.error": "1", "growth": "full"}
    ),
    "impact-act": typing(chosen="{impact_item}", decision="replace", note=TYPED),
    "impact-item": typing(decision="replace", note=TYPED),
    "mail": Sample(prepare=_fail_jobs),
    "subscription": Sample(role="customer", prepare=_give_address),
    "calendar-change": Sample(),
    "recall-act": Sample(
        {"chosen": "{gauge}", "action": "retire", "reason": TYPED}, query="?due_from=2000-01-01"
    ),
    "requests": Sample({"everything": "on"}, prepare=_reopen_requests),
    "request-new": Sample({"everything": "on", "note": TYPED}, role="customer"),
    "recall-rule-new": typing(kind="other", months="7", reason=TYPED),
    "recall-rule-edit": typing(months="7", reason=TYPED),
    "recall-rule-delete": _REASON,
    "run": typing(adjusted=""),
    "run-standard": Sample({"standard": "{number}"}, prepare=_add_standard),
    "run-point-standards": Sample({"12": "{other_standard}"}, prepare=_add_standard),
    "run-next": typing(tag=TYPED),
    "run-import": typing(text=_TABLE),
    "run-import-preview": Sample(role="technician"),
    "run-conditions": typing(remarks=TYPED),
    "run-setup": typing(order_number=TYPED),
    "run-submit": Sample(),
    "run-cancel": _REASON,
    "run-review": Sample(),
    "run-return": typing(comment=TYPED),
    "certificate-retry": Sample(prepare=_fail_jobs),
    "certificate-replace": _REASON,
    "certificate-withdraw": _REASON,
    "withdrawal-approve": Sample(prepare=_ask_withdrawal),
    "withdrawal-decline": Sample({"reason": TYPED}, prepare=_ask_withdrawal),
}

_SESSION = "It makes or ends a session, and holds only secrets."
_READS = "It saves nothing."
_LINK = "It opens with a secret link that works once, or that sets a state whatever it was before."

# Routes that take a POST and have no sample, each with the reason.
EXEMPT = {
    **dict.fromkeys(["login", "login-code", "logout", "two-factor"], _SESSION),
    **dict.fromkeys(["calculator", "calculator-budget", "certificate-archive", "labels", "verify"], _READS),
    **dict.fromkeys(["setup", "password-choose", "opt-out"], _LINK),
    "procedure-new": "It only leads to the editor.",
    "password-forgot": "An address gets one mail in ten minutes, however often it is asked for.",
    "run-cells": "Each cell carries the text that its typist saw, and the same text twice is no change.",
    "run-paste": "It says where a block would land. The grid then saves it.",
    "run-preview": "It only queues a failed job again.",
    "import": "It sets the preview's choices, and the import refuses rows that have changed since.",
    "standard-dcc": "It only keeps an upload.",
    "standard-dcc-preview": "It is the form of standard-certificate-new, filled in.",
}

# Routes that change a record whatever has happened to it meanwhile, each with the reason.
NEVER_STALE = {
    "run": "Its cells settle their own conflicts, and its buttons undo nobody's change.",
    "impact-act": "Only a decision on the same certificate counts. See test_stale_forms.py.",
    "impact-item": "The same.",
    "mail": "Trying again overwrites nothing.",
    "certificate-retry": "The same.",
    "job-resume": "The same.",
    "certificate-print-codes": "The same.",
    "job-cancel": "The job itself changes its record, and must stop at once.",
    "subscription": "A customer may not see the audit trail, and overwrites nobody's work.",
    "request-new": "The same.",
}
