from datetime import timedelta

from django.utils import timezone

from calibration import clock
from calibration.models import Heartbeat
from certificates.services import health


def said(world):
    return {check.subject: (check.tone, check.words) for check in health.checks(world.lab)}


def ago(**time):
    return clock.set_to(timezone.now() - timedelta(**time))


def test_a_lab_at_work_is_in_order(world):
    for name in ("worker:a", "beat", "sweep", "backup"):
        Heartbeat.note(name, {"host": "one"})
    assert {
        tone
        for subject, (tone, _words) in said(world).items()
        if subject not in ("Mail", "Country", "Address")
    } == {"good"}


def test_what_has_stopped_is_told_in_words_and_on_the_first_page(world, as_user):
    with ago(minutes=10):
        for name in ("worker:a", "beat", "sweep"):
            Heartbeat.note(name, {"host": "one"})
        world.issued()
    with ago(days=3):
        Heartbeat.note("backup")
    found = said(world)
    assert "No worker is running" in found["Workers"][1]
    assert "stopped 10\xa0minutes ago" in found["Beat, the timer"][1]
    assert found["Queue"] == ("bad", "Jobs waiting: 1. The oldest has waited 10\xa0minutes.")
    advice = "Set LABWEB_BACKUP_DIR on the server, and one is made every day."
    assert found["Backup"] == ("caution", f"The last was made 3\xa0days ago. {advice}")
    assert b"Background work has stopped" in as_user(world.manager).get("/").content
    Heartbeat.note("worker:b", {"host": "two", "key_error": "The signing key expired."})
    assert said(world)["Workers"] == ("caution", "Running: 1. One on one stopped 10\xa0minutes ago.")
    assert said(world)["Seal"] == ("bad", "The signing key expired.")


def test_the_reviewer_is_warned_of_a_code_that_no_stranger_could_open(world, as_user, settings):
    url, client = f"/runs/{world.submitted().pk}/review/", as_user(world.manager)
    assert "Set LABWEB_URL" in client.get(url).text
    settings.PUBLIC_URL = "https://lab.example.org"
    assert "Set LABWEB_URL" not in client.get(url).text
