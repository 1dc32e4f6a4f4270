"""Long jobs save in steps, can be cancelled, go on after a kill, and hold nothing else up."""

import threading
import time
from datetime import date

import pytest
from django.db import connection

from calibration.background import jobs, turns
from calibration.impact.services import impacts
from calibration.impact.tracing import Tracer
from calibration.models import (
    AuditEntry,
    Customer,
    DueDateUpdate,
    Heartbeat,
    ImpactItem,
    Instrument,
    Job,
    Mail,
    RecallRule,
    Reminder,
)
from calibration.recall.services import due_dates, reminders
from calibration.standards.validity import newest_assessment
from certificates.services import validating
from labweb.celery import app
from tests.background.steps import killed_once, once
from tests.iterators import WriteUnderIterator
from tests.threads import at_once

FAULT = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}
has_items = ImpactItem.including_unfinished.exists


def assessment(world, monkeypatch, count=2):
    monkeypatch.setattr(impacts, "_BATCH", 1)
    runs = [world.issued().run_id for _count in range(count)]
    return impacts.assess_impact(actor=world.manager, standard=world.standard, values=FAULT), runs


def note_examined(monkeypatch, meanwhile=lambda: None):
    follow, examined = Tracer.follow, []

    def noting(tracer, run):
        examined.append(run.pk)
        meanwhile()
        return follow(tracer, run)

    monkeypatch.setattr(Tracer, "follow", noting)
    return examined


def test_a_killed_assessment_goes_on_where_it_was(world, monkeypatch):
    impact, runs = assessment(world, monkeypatch)
    with killed_once(has_items):
        impacts.perform(impact.job_id)
    examined = note_examined(monkeypatch)
    impacts.perform(impact.job_id)
    assert (examined, sorted(impact.items.values_list("run", flat=True))) == (runs[1:], runs)


def test_a_cancelled_assessment_nowhere_looks_complete_and_starts_afresh(world, monkeypatch, as_user, api):
    impact, runs = assessment(world, monkeypatch)
    browser, url = as_user(world.manager), impact.get_absolute_url()
    assert "Cancel the job" in browser.get(url).text
    with once(has_items, lambda: browser.post(f"/jobs/{impact.job_id}/cancel/")):
        impacts.perform(impact.job_id)
    assert (ImpactItem.including_unfinished.count(), newest_assessment(runs[0])) == (1, None)
    for address in (url, f"{url}report/", f"{url}?export=csv"):
        assert "This assessment is not finished." in browser.get(address, follow=True).text
    assert "Assessments not finished" in browser.get("/").text
    assert ">Cancelled</span>" in browser.get("/standards/impacts/?state=stopped").text
    client = api(world.manager)
    assert client.get(f"/api/v1/impacts/{impact.pk}/").json()["state"] == "cancelled"
    assert client.get("/api/v1/impact-items/").json()["results"] == []

    examined = note_examined(monkeypatch)
    for _twice in range(2):
        assert client.post(f"/api/v1/jobs/{impact.job_id}/resume/").json()["state"] == "waiting"
    impacts.perform(impact.job_id)
    assert (examined, impact.items.count()) == (runs, 2)
    assert client.post(f"/api/v1/jobs/{impact.job_id}/cancel/").status_code == 409
    history = AuditEntry.objects.filter(subject_type="impact").values_list("action", flat=True)
    assert list(history) == ["retried", "cancelled", "created"]


def test_an_assessment_leaves_out_a_certificate_that_is_withdrawn_meanwhile(world, monkeypatch):
    impact, runs = assessment(world, monkeypatch)
    with once(has_items, lambda: world.withdraw(ImpactItem.including_unfinished.get().run.certificate)):
        impacts.perform(impact.job_id)
    assert list(impact.items.values_list("run", flat=True)) == runs[1:]


def test_an_assessment_finishes_while_someone_else_saves(committed_world, monkeypatch):
    impact, _runs = assessment(committed_world, monkeypatch)
    monkeypatch.setattr(jobs, "_PROGRESS_SECONDS", 0)
    saves = []
    note_examined(monkeypatch, lambda: saves.extend(at_once(lambda: Heartbeat.note("someone"))))
    impacts.perform(impact.job_id)
    assert (saves, impact.items.count()) == ([None, None], 2)


def test_no_test_lets_a_write_under_an_open_iterator_pass(world):
    reading = Customer.objects.iterator(1)
    next(reading)
    with pytest.raises(WriteUnderIterator), connection.cursor() as cursor:
        cursor.execute("DELETE FROM calibration_heartbeat")
    reading.close()
    Heartbeat.note("afterwards")


def test_one_who_waits_for_sqlite_saves_before_the_next_turn(transactional_db):
    if connection.vendor != "sqlite":
        return
    is_held, seen = threading.Event(), []

    def work():
        for _turn in range(2):
            with turns.turn():
                seen.append(Heartbeat.objects.exists())
                is_held.set()
                # By now the busy handler of the one who waits sleeps for its longest.
                time.sleep(0.3)

    def type_a_reading():
        is_held.wait()
        Heartbeat.note("typist")

    assert (at_once(work, type_a_reading), seen) == ([None, None], [False, True])


def test_a_worker_makes_a_waiting_pdf_between_two_steps(committed_world, monkeypatch, wait):
    monkeypatch.setattr("certificates.pdf.render", lambda *_contents, **_options: b"%PDF-")
    app.loader.import_default_modules()
    render, states = Job.objects.filter(pk=committed_world.issued().render_id), []

    def work(claim):
        for _step in range(2):
            with claim.step():
                states.append(render.get().state)
            wait(seconds=2)

    @app.task(shared=False)
    def as_in_a_worker():
        jobs.perform(Job.objects.create().pk, work)

    as_in_a_worker.apply(throw=True)
    assert states == ["waiting", "done"]


def test_a_job_that_gets_on_survives_any_number_of_kills(db):
    job, saved = Job.objects.create(), []

    def work(claim):
        def save(numbers):
            saved.extend(numbers)
            claim.checkpoint["next"] = numbers[-1] + 1

        claim.in_steps(range(claim.checkpoint.get("next", 0), 12), save)

    for count in range(0, 10, 2):
        with killed_once(lambda count=count: len(saved) > count):
            jobs.perform(job.pk, work)
    jobs.perform(job.pk, work)
    assert saved == list(range(12))


def test_a_validation_can_be_cancelled(world, as_user):
    validation, browser = validating.start_validation(actor=world.manager), as_user(world.manager)
    page = browser.post(f"/jobs/{validation.job_id}/cancel/", follow=True).text
    validating.perform(validation.job_id)
    validation.refresh_from_db()
    assert ("was cancelled, and has no report" in page, validation.report) == (True, None)


@pytest.mark.parametrize("seconds", [0, 1000])
def test_a_large_labs_due_dates_follow_in_the_request_or_else_in_a_worker(
    world, monkeypatch, as_user, django_capture_on_commit_callbacks, seconds
):
    monkeypatch.setattr(due_dates, "AT_ONCE", 1)
    monkeypatch.setattr(due_dates, "REQUEST_SECONDS", seconds)
    item, browser = world.instrument(known_calibration=date(2025, 1, 15)), as_user(world.technician)
    rule = RecallRule.objects.get(kind="bourdon", coarser_than="0.6")
    with django_capture_on_commit_callbacks(execute=True):
        due_dates.save_rule(actor=world.manager, rule=rule, values={"months": 6}, reason="They drift.")
    assert ("do not follow the new intervals yet" in browser.get("/recall/").text) == (not seconds)
    due_dates.perform(DueDateUpdate.objects.get().job_id)
    assert Instrument.objects.get(pk=item.pk).due_date == date(2025, 7, 15)
    assert "It is finished." in browser.get(DueDateUpdate.objects.get().get_absolute_url()).text


def test_a_long_digest_counts_and_notes_every_instrument(world, monkeypatch):
    monkeypatch.setattr(reminders, "_LISTED", 1)
    monkeypatch.setattr(reminders, "FIRST_HOUR", 0)
    Customer.objects.update(email="firm@example.com")
    for _count in range(3):
        world.instrument(known_due_date=world.day(3))
    reminders.send_digests()
    mail = Mail.objects.last()
    assert (mail.subject[-1], "And 2 more." in mail.body, Reminder.objects.count()) == ("3", True, 3)
