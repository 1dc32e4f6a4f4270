"""A wrong clock is named, and blocks nothing once it is put right."""

from datetime import UTC, datetime, timedelta
from io import StringIO

import pyotp
import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from calibration import clock, tasks
from calibration.accounts.services import rate_limits, two_factor
from calibration.background import jobs
from calibration.guards import Conflict
from calibration.lab import services as lab
from calibration.models import Heartbeat, Job, Mail, User
from calibration.recall.services import reminders
from calibration.runs.services import runs
from certificates.services import clock_check
from labweb.celery import app
from labweb.liveness import Scheduler

YEAR = timedelta(days=366)


def ahead():
    return clock.set_to(clock.now() + YEAR)


def test_yearly_numbers_have_no_gap_or_twin_whichever_way_the_clock_goes(world):
    values = {"number_pattern": "{YYYY}-{N}", "numbers_restart": True}
    lab.update_lab(actor=world.manager, values=values)
    first, numbers = world.day(0).year - 2, []
    for year in (0, 0, 1, 0, 0, 1):
        with clock.set_to(datetime(first + year, 6, 1, tzinfo=UTC)):
            numbers.append(world.issued().number)
    assert numbers == [f"{first + year}-{n}" for year, n in [(0, 1), (0, 2), (1, 1), (0, 3), (0, 4), (1, 2)]]
    call_command("verify_records", stdout=StringIO())


def test_no_certificate_is_issued_before_its_calibration(world):
    midnight = clock.now().replace(hour=0, minute=30)
    with clock.set_to(midnight):
        run = world.submitted()
        lab.update_lab(actor=world.manager, values={"time_zone": "America/New_York"})
        with pytest.raises(Conflict, match="today is only"):
            world.approve(run)
    with clock.set_to(midnight - YEAR), pytest.raises(Conflict, match="today is only"):
        world.approve(run)
    with clock.set_to(midnight + timedelta(hours=6)):
        assert world.approve(run).issued_on == run.calibrated_on


def test_a_draft_that_is_dated_ahead_can_be_worked_on_and_dated_anew(world):
    with ahead():
        run = world.fill(world.start())
    runs.update_run(actor=world.technician, run=run, values={"temperature": "21"})
    with pytest.raises(ValidationError, match="Correct the date of calibration"):
        world.submit(run)
    dates = dict.fromkeys(["received_on", "calibrated_on"], world.day(0))
    assert world.submit(runs.update_run(actor=world.technician, run=run, values=dates)).submitted_at


def test_leases_holds_and_heartbeats_from_the_future_are_let_go(db, settings, monkeypatch):
    woken, now = [], timezone.now()
    monkeypatch.setattr(jobs, "wake_worker", woken.append)
    dead = Job.objects.create(state="working", held_until=now + YEAR)
    held = Job.objects.create(held_until=now + YEAR)
    Job.objects.create(held_until=now + timedelta(hours=8))
    with ahead():
        Heartbeat.note("backup")
    tasks.sweep()
    dead.refresh_from_db()
    assert woken == [held]
    assert now < dead.held_until <= timezone.now() + timedelta(seconds=settings.LEASE_SECONDS)
    assert now <= Heartbeat.objects.get(pk="backup").at <= timezone.now()


def test_beat_goes_on_after_the_clock_is_put_back(settings, tmp_path, monkeypatch):
    settings.DATA_DIR, sent, now = tmp_path, [], [timezone.now() + YEAR]
    monkeypatch.setattr(app, "now", lambda: now[0])
    scheduler = Scheduler(app)
    scheduler.producer, scheduler.apply_entry = None, lambda entry, producer: sent.append(entry.name)
    for step in (timedelta(), -YEAR, timedelta(seconds=settings.LEASE_SECONDS)):
        now[0] += step
        scheduler.tick()
    assert sent == ["sweep"]


def test_a_rate_limit_reached_in_the_future_holds_nobody(db):
    allowance = rate_limits.CODES.of("someone")
    with ahead():
        rate_limits.spend(allowance, cost=rate_limits.CODES.most)
    rate_limits.spend(allowance, cost=rate_limits.CODES.most)
    with pytest.raises(rate_limits.TooMany):
        rate_limits.spend(allowance)


def test_a_code_used_in_the_future_locks_nobody_out(world, wait):
    secret = two_factor.new_secret()
    User.objects.update(two_factor_secret=secret)
    user = User.objects.get(pk=world.technician.pk)

    def sign_in():
        return two_factor.check_code(user=user, code=pyotp.TOTP(secret).at(clock.now()))

    with ahead():
        sign_in()
    sign_in()
    with pytest.raises(ValidationError, match="has been used"):
        sign_in()


def test_a_reminder_sent_in_the_future_does_not_stand_in_for_the_real_one(world):
    type(world.owner).objects.update(email="firm@example.com")
    world.instrument(known_due_date=world.day(5))
    with clock.set_to(clock.now().replace(hour=12)):
        with ahead():
            reminders.send_digests()
        reminders.send_digests()
    assert ["overdue" in mail.body for mail in Mail.objects.order_by("pk")] == [True, False]


def test_a_clock_that_is_behind_forgets_no_reminder(world):
    type(world.owner).objects.update(email="firm@example.com")
    world.instrument(known_due_date=world.day(5))
    noon = clock.now().replace(hour=12)
    for moment in (noon, noon - 25 * YEAR, noon + timedelta(days=1)):
        with clock.set_to(moment):
            reminders.send_digests()
    assert Mail.objects.count() == 1


def test_a_certificate_issued_while_the_clock_was_behind_is_named_afterwards(world):
    first, second = world.issued(), world.issued()
    QuerySet(type(second)).filter(pk=second.pk).update(issued_on=world.day(-400))
    assert f"{second.number} after {first.number}" in clock_check.checks(world.lab)[0].words


def test_a_machine_whose_clock_differs_is_named(world):
    Heartbeat.note("beat", {"host": "timer", "clock_is_off": True})
    assert "The clock of timer" in clock_check.checks(world.lab)[0].words


def test_the_status_page_names_the_clock_and_the_certificates_it_dated(world, as_user):
    def tone():
        return clock_check.checks(world.lab)[0].tone

    assert tone() == "good"
    with ahead():
        assert "has jumped ahead" in clock_check.checks(world.lab)[0].words
        early = world.issued()
    assert tone() == "bad"
    page = as_user(world.manager).get(reverse("status")).text
    assert "the clock is behind, or has been ahead" in page
    assert f"has not come yet: {early.number}" in page

    dates = dict.fromkeys(["received_on", "calibrated_on"], world.day(0))
    world.approve(
        world.submit(runs.update_run(actor=world.technician, run=world.replacement(early), values=dates))
    )
    world.gauge.refresh_from_db()
    assert (tone(), world.gauge.last_calibrated) == ("caution", world.day(0))
    with clock.set_to(clock.now() + timedelta(days=8)):
        assert "audit trail" not in clock_check.checks(world.lab)[0].words
