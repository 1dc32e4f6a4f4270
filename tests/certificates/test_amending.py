import json
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied

from calibration.accounts.services import people
from calibration.guards import Conflict
from calibration.impact.services import impacts
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import Instrument, Lab, Mail
from calibration.runs.services import readings, runs
from certificates.contents import Contents
from certificates.contents import changes as comparing
from certificates.models import Certificate, Pdf
from certificates.services import amending, rendering
from tests.threads import at_once
from tests.world import ANNEX_B, DIGITAL, EXACT, table


def fresh(record):
    return type(record).objects.get(pk=record.pk)


def replaced(world, certificate, **values):
    run = runs.update_run(actor=world.technician, run=world.replacement(certificate), values=values)
    return world.approve(world.submit(run))


def changes(certificate):
    return [row.cells for row in Contents.model_validate(certificate.contents).changes.blocks[0].rows]


def test_a_replacement_names_its_original_and_shows_only_what_changed(world, pdf_text):
    original = world.issued(order_number="A-1")
    rendering.perform(original.render_id)
    as_issued = Pdf.objects.get().sha256
    new = replaced(world, original, order_number="A-2")
    assert changes(new) == [["Order number", "A-1", "A-2"]]
    assert (fresh(original).status, new.status, new.replaces) == ("replaced", "current", original)
    rendering.perform(new.render_id)
    text = pdf_text(Pdf.objects.get(certificate=new).content)
    assert f"replaces {original.number}" in text
    assert "A slip." in text
    assert "What has changed" in text
    assert Pdf.objects.get(certificate=original).sha256 == as_issued


def test_a_corrected_reading_shows_old_beside_new_to_the_customer(world, as_user):
    original = world.issued()
    run = world.replacement(original)
    readings.enter_readings(
        actor=world.technician, run=run, entries=[readings.Entry(world.key(run, 2, 1), "24.1")]
    )
    new = world.approve(world.submit(run))
    assert any("24.2" in before and "24.1" in now and "row 3" in where for where, before, now in changes(new))
    assert original.run.points.get(nominal="24").cells.get(column="m1").text == "24.2"
    for certificate in (original, new):
        assert b"What has changed" in as_user(world.customer).get(certificate.get_absolute_url()).content


def test_the_original_stands_until_another_person_approves(world):
    original = world.issued()
    run = world.submit(world.replacement(original), actor=world.manager)
    assert fresh(original).status == "current"
    with pytest.raises(PermissionDenied):
        world.approve(run)
    assert fresh(original).status == "current"


def test_one_replacement_at_a_time_and_one_for_good(world):
    original = world.issued()
    first = world.replacement(original)
    with pytest.raises(Conflict, match="already"):
        world.replacement(original)
    runs.cancel_run(actor=world.technician, run=first, reason="Not needed.")
    replaced(world, original, remarks="Now.")
    with pytest.raises(Conflict, match="replaced already"):
        world.replacement(original)


def test_two_who_replace_at_once_get_one_draft(committed_world):
    original = committed_world.issued()
    at_once(*[lambda: committed_world.replacement(original)] * 4)
    assert original.run.replacements.count() == 1


def test_the_due_date_follows_the_replacement(world):
    original = world.issued(received_on=world.day(-20))
    due = fresh(world.gauge).due_date
    replaced(world, original, calibrated_on=world.day(-10))
    assert abs(due - fresh(world.gauge).due_date - timedelta(days=10)) <= timedelta(days=3)
    assert fresh(world.gauge).last_calibrated == world.day(-10)


def test_a_replacement_does_not_undo_an_incident_of_the_same_day(world):
    original = world.issued()
    values = {"cause": "overload", "occurred_on": world.day(0), "note": "Burst disc."}
    instruments.report_incident(actor=world.technician, instrument=world.gauge, values=values)
    replaced(world, original, remarks="Now.")
    assert fresh(world.gauge).flag == Instrument.Flag.INCIDENT


def test_the_customer_is_told_even_without_reminders(world):
    values = {"email": "first@example.com", "wants_reminders": False}
    people.update_customer(actor=world.manager, customer=world.owner, values=values)
    original = world.issued()
    new = replaced(world, original, remarks="Now.")
    rendering.perform(new.render_id)
    assert Mail.objects.get().subject == f"Certificate {original} is replaced by {new}"


def test_a_certificate_never_goes_to_the_items_next_owner(world):
    original = world.issued()
    run = world.submit(world.replacement(original))
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values={"owner": world.rival})
    with pytest.raises(Conflict, match="another owner"):
        world.approve(run)


def test_a_withdrawn_certificate_can_still_be_replaced(world):
    original = world.withdraw(world.issued())
    assert replaced(world, original, remarks="Put right.").replaces == original
    assert fresh(world.gauge).due_date


def test_a_withdrawal_needs_a_second_person(world):
    certificate = world.issued()
    amending.ask_withdrawal(actor=world.manager, certificate=certificate, reason="Wrong item.")
    with pytest.raises(PermissionDenied):
        amending.approve_withdrawal(actor=world.manager, certificate=certificate)
    assert fresh(certificate).status == "current"
    amending.approve_withdrawal(actor=world.user("second", "manager"), certificate=certificate)
    assert (fresh(certificate).status, fresh(certificate).end_reason) == ("withdrawn", "Wrong item.")


def test_a_declined_withdrawal_leaves_no_trace_for_the_customer(world, as_user):
    certificate = world.issued()
    amending.ask_withdrawal(actor=world.technician, certificate=certificate, reason="A doubt.")
    assert b"A doubt." not in as_user(world.customer).get(certificate.get_absolute_url()).content
    assert b"Withdrawals to review" in as_user(world.manager).get("/").content
    amending.decline_withdrawal(actor=world.manager, certificate=certificate, reason="It is right.")
    with pytest.raises(Conflict):
        amending.approve_withdrawal(actor=world.manager, certificate=certificate)


def test_a_one_person_lab_withdraws_at_once(world):
    lab.update_lab(actor=world.manager, values={"one_person_mode": True})
    certificate = amending.ask_withdrawal(actor=world.manager, certificate=world.issued(), reason="Wrong.")
    assert certificate.status == "withdrawn"


@pytest.fixture
def affected(world):
    """A standard that read 0.6 bar high at the top, an in-house standard below it, and a gauge below that."""
    transfer, working = world.new_standard(table(0), **DIGITAL), world.working_standard()
    middle = world.issued(working, EXACT, standard=transfer)
    last = world.issued(
        table=[(nominal, *row[1:]) for (nominal, *_), row in zip(EXACT, ANNEX_B, strict=True)],
        standard=fresh(working),
    )
    fault = {
        "errors_found": [{"x": "0", "error": "0"}, {"x": "60", "error": "0.6"}],
        "growth": "full",
        "reason": "Dropped.",
    }
    impact = impacts.assess_impact(actor=world.manager, standard=transfer, values=fault)
    impacts.perform(impact.job_id)
    impacts.decide(
        actor=world.manager, items=list(impact.items.all()), decision="replace", note="Our standard erred."
    )
    return impact, middle, last


def top_deviation(certificate):
    return certificate.run.frozen_results.get().result["points"][-1]["deviation"]


def test_an_impact_assessment_drafts_replacements_that_carry_the_error_found(world, affected):
    impact, _middle, last = affected
    (draft,), hindrances = amending.draft_replacements(
        actor=world.manager, items=impact.items.filter(run=last.run)
    )
    new = world.approve(world.submit(draft))
    assert hindrances == []
    assert top_deviation(new) - top_deviation(last) == pytest.approx(0.6, abs=1e-3)
    assert (last.run.verdict, new.run.verdict) == ("pass", "fail")
    assert "corrected for an error found later" in str(new.contents)
    assert top_deviation(replaced(world, new, remarks="Again.")) == top_deviation(new)


def test_an_error_is_not_corrected_twice_down_a_chain(world, affected):
    impact, middle, last = affected
    drafts, _hindrances = amending.draft_replacements(
        actor=world.manager, items=impact.items.order_by("run_id")
    )
    new_middle, new_last = (world.approve(world.submit(draft)) for draft in drafts)
    assert top_deviation(new_middle) - top_deviation(middle) == pytest.approx(0.6, abs=1e-3)
    assert top_deviation(new_last) - top_deviation(last) == pytest.approx(0.6, abs=1e-3)
    assert Certificate.objects.filter(status="current").count() == 2


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_words_of_an_earlier_release_are_not_listed_as_changes(world, language):
    Lab.objects.update(language=language)
    now = Contents.model_validate(world.issued(order_number="A-2").contents)
    frozen = json.dumps(now.model_dump(mode="json"), ensure_ascii=False)
    for today, then in {
        "Tolerance source": "Source of the limit",
        '"Tolerance"': '"Limit"',
        "tolerance": "limit",
        '"Result"': '"Verdict"',
        "Result:": "Verdict:",
        '"Manufacturer"': '"Maker"',
        "Соответствует": "Годен",
        "A-2": "A-1",
    }.items():
        frozen = frozen.replace(today, then)
    assert ("Verdict" if language == "en" else "Годен") in frozen
    listed = comparing.list_changes(Contents.model_validate_json(frozen), now).blocks[0]
    assert [row.cells[1:] for row in listed.rows] == [["A-1", "A-2"]]
