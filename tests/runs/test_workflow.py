import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from calibration.accounts.services import people
from calibration.guards import Conflict
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import AuditEntry, FrozenResult, Run
from calibration.models.immutable import ImmutableRecordError
from calibration.runs.grid import grids
from calibration.runs.services import review, runs
from calibration.runs.services.readings import Entry, enter_readings
from calibration.standards import services as standards
from certificates.models import Certificate
from certificates.services import issuing
from tests.world import ANNEX_B, FAILING


def codes(found):
    return [finding.code for finding in found]


def test_a_run_is_proposed_from_the_range_and_the_limit(world):
    run = runs.start_run(actor=world.technician, instrument=world.gauge, values={})
    assert (run.sequence, run.standard, run.nominals) == (
        "C",
        world.standard,
        ["0", "12", "24", "36", "48", "60"],
    )


def test_a_later_run_starts_from_the_last_approved_one(world):
    world.issued(medium="Argon", points=[0, 12.5, 24, 36, 48, 60])
    run = runs.start_run(actor=world.technician, instrument=world.gauge, values={})
    assert (run.medium, run.nominals[1], run.temperature) == ("Argon", "12.5", "")


def test_readings_keep_their_digits_and_overtyping_is_on_record(world):
    run = world.fill(world.start())
    key = world.key(run, 1, 1)
    enter_readings(actor=world.manager, run=run, entries=[Entry(key, "12,10")])
    assert world.assess(run).evaluations[0].calculation_document["points"][1]["readings"][0] == "12.10"
    entry = AuditEntry.objects.get(action="overtyped")
    assert (entry.actor, entry.changes) == (
        world.manager,
        [{"field": "M1 at 12 bar", "old": "12.1", "new": "12,10"}],
    )


def test_the_trail_of_a_cell_that_changes_several_times_in_one_request_is_in_order(world):
    run = world.start()
    key = world.key(run, 1, 1)
    for texts in (["12.1"], ["", "12.3", "12.4"]):
        enter_readings(actor=world.technician, run=run, entries=[Entry(key, text) for text in texts])
    entries = AuditEntry.objects.filter(action__in=["typed", "overtyped"]).order_by("pk")
    changes = [(change["old"], change["new"]) for entry in entries for change in entry.changes]
    assert changes == [("", "12.1"), ("12.1", ""), ("", "12.3"), ("12.3", "12.4")]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("twelve", "not a number"), ("NaN", "not a number"), ("1e400", "too large"), ("", "Empty")],
)
def test_a_bad_reading_is_named_at_its_cell_and_costs_no_other(world, typed, cause):
    run = world.fill(world.start())
    bad, good = world.key(run, 1, 1), world.key(run, 2, 1)
    receipts = enter_readings(
        actor=world.technician, run=run, entries=[Entry(bad, typed), Entry(good, "24.3")]
    )
    assert cause in receipts[0].message
    texts = {cell.key: cell.text for cell in grids(run)[0].cells}
    assert (texts[bad], texts[good], len([text for text in texts.values() if text])) == (
        typed,
        "24.3",
        17 + bool(typed),
    )
    with pytest.raises(ValidationError, match="M1 at 12 bar"):
        world.submit(run)


def test_an_entry_does_not_overwrite_what_its_typist_has_not_seen(world):
    run = world.start()
    key = world.key(run, 1, 1)
    enter_readings(actor=world.manager, run=run, entries=[Entry(key, "12.1", seen="")])
    [receipt] = enter_readings(actor=world.technician, run=run, entries=[Entry(key, "12.3", seen="")])
    assert (receipt.saved, receipt.conflict, receipt.text) == (False, True, "12.1")
    assert "Test Manager" in receipt.message


@pytest.mark.parametrize("change", [{"points": [0, 12, 24]}, {"course": "not_calibratable"}])
def test_no_change_of_setup_drops_a_reading(world, change):
    run = world.fill(world.start())
    with pytest.raises(ValidationError, match="readings"):
        runs.update_run(actor=world.technician, run=run, values=change)
    assert world.assess(run).verdict == "pass"


def test_a_standard_must_have_been_valid_on_the_day(world):
    expired = world.new_standard({"valid_until": world.day(-10)})
    assert codes(world.assess(world.fill(world.start(standard=expired))).blockers) == ["standard_expired"]
    in_time = world.fill(world.start(standard=expired, calibrated_on=world.day(-10)))
    assert world.assess(in_time).blockers == []


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"range_high": "50"}, "standard_out_of_range"),
        ({"pressure_type": "absolute"}, "standard_unsuitable"),
        ({"certificate": None}, "standard_uncertified"),
    ],
)
def test_an_unfit_standard_stops_submission(world, values, code):
    run = world.fill(world.start(standard=world.new_standard(**values)))
    assert codes(world.assess(run).blockers) == [code]
    with pytest.raises(ValidationError):
        world.submit(run)


def test_a_standard_withdrawn_after_submission_stops_approval(world):
    run = world.submitted()
    standards.update_standard(
        actor=world.manager, standard=world.standard, values={"withdrawn_on": world.day(0)}
    )
    with pytest.raises(Conflict, match=r"cannot be approved yet.*was withdrawn"):
        world.approve(run)


def test_a_warning_needs_a_reason_and_both_are_printed(world):
    run = world.fill(world.start(temperature="29"))
    with pytest.raises(ValidationError, match="29 °C"):
        runs.submit_run(actor=world.technician, run=run, reasons={"ambient_out_of_range": " "})
    runs.submit_run(actor=world.technician, run=run, reasons={"ambient_out_of_range": "Heat wave."})
    assert "outside 18 to 28 °C. Reason: Heat wave." in str(world.approve(run).contents)


def test_a_submitted_run_changes_only_after_it_is_returned(world):
    run = world.submitted()
    entries = [Entry(world.key(run, 1, 1), "12.0")]
    with pytest.raises(Conflict):
        enter_readings(actor=world.technician, run=run, entries=entries)
    assert review.return_run(actor=world.manager, run=run, comment="Check 12 bar.").state == "returned"
    assert enter_readings(actor=world.technician, run=run, entries=entries)[0].saved


def test_whoever_typed_in_a_run_approves_it_only_in_a_one_person_lab(world):
    run = world.submit(world.fill(world.start(), actor=world.manager))
    with pytest.raises(PermissionDenied):
        world.approve(run)
    lab.update_lab(actor=world.manager, values={"one_person_mode": True})
    assert world.approve(run).status == "current"


def test_a_technician_cannot_approve(world):
    with pytest.raises(PermissionDenied):
        world.approve(world.submitted(), actor=world.user("second", "technician"))


@pytest.mark.parametrize(
    "change",
    [
        lambda w: people.update_customer(actor=w.manager, customer=w.owner, values={"address": "Elsewhere"}),
        lambda w: instruments.update_instrument(
            actor=w.manager, instrument=w.gauge, values={"limit_percent_of_span": "1.6"}
        ),
        lambda w: w.certify(w.standard, number="REF-2", calibrated_on=w.day(-1)),
    ],
)
def test_only_what_the_reviewer_saw_is_approved(world, change):
    run = world.submitted()
    seen = world.fingerprint(run)
    change(world)
    with pytest.raises(Conflict, match="changed since you opened it"):
        issuing.approve_run(actor=world.manager, run=run, fingerprint=seen)
    assert (Run.objects.get().status, FrozenResult.objects.count()) == ("submitted", 0)
    assert world.approve(run).serial == 1


def test_later_edits_change_nothing_that_was_issued(world, as_user):
    certificate = world.issued()
    people.update_customer(actor=world.manager, customer=world.owner, values={"name": "Renamed"})
    values = {"serial_number": "X", "limit_percent_of_span": "0.1", "owner": world.rival}
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values=values)
    assert Certificate.objects.get().contents == certificate.contents
    assert b"Fail" not in as_user(world.manager).get(certificate.run.get_absolute_url()).content
    assert as_user(world.outsider).get(certificate.get_absolute_url()).status_code == 404


def test_what_is_issued_can_be_neither_changed_nor_deleted(world):
    certificate = world.issued()
    for attempt in (
        certificate.save,
        certificate.delete,
        FrozenResult.objects.get().save,
        AuditEntry.objects.all().delete,
    ):
        with pytest.raises(ImmutableRecordError):
            attempt()
    with pytest.raises(Conflict):
        runs.update_run(actor=world.manager, run=certificate.run, values={"remarks": "Late"})


def test_an_adjusted_item_has_both_results_and_is_judged_as_left(world):
    run = world.start(course="adjusted", adjustment="Span set.", adjustment_agreed=True)
    world.fill(world.fill(run, FAILING), ANNEX_B, stage=1)
    certificate = world.approve(world.submit(run))
    titles = [section["title"] for section in certificate.contents["sections"]]
    assert titles[-2:] == ["Results as found, before adjustment", "Results as left, after adjustment"]
    assert [result.result["verdict"] for result in certificate.run.frozen_results.all()] == ["fail", "pass"]
    assert certificate.run.verdict == "pass"


def test_an_item_that_cannot_be_calibrated_gets_a_statement_and_no_figures(world):
    certificate = world.approve(world.submit(world.start(course="not_calibratable", obstacle="It leaks.")))
    assert certificate.contents["conclusion"] == {
        "label": "The item could not be calibrated",
        "value": "It leaks.",
    }
    assert [section["title"] for section in certificate.contents["sections"]] == ["Condition of the item"]


def test_the_last_manager_cannot_step_down(world):
    with pytest.raises(ValidationError, match="needs one manager"):
        people.update_user(actor=world.manager, user=world.manager, values={"role": "technician"})
