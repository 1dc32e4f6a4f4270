"""The database itself refuses, as it does on a full disk. That needs no privileges, and fills nothing."""

import errno
import os
import re
import sys
from contextlib import contextmanager
from datetime import timedelta
from html import unescape
from pathlib import Path

import pytest
from django.contrib.sessions.backends.db import SessionStore
from django.core.management import call_command
from django.db import OperationalError, connection
from django.utils import timezone

from calibration import clock, disk
from calibration.background import jobs
from calibration.models import Customer, Heartbeat, Job
from labweb import cli
from labweb.backup import restoring
from tests.world import PASSWORD

_TABLES = ("calibration_auditentry", "calibration_heartbeat")


@pytest.fixture
def world(committed_world, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    return committed_world


@contextmanager
def full_disk():
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            # So that even a small row needs more pages than the file has.
            size = Path(connection.settings_dict["NAME"]).stat().st_size + 5_000_000
            cursor.execute("CREATE TABLE filling (content)")
            for table in _TABLES:
                cursor.execute(
                    f"CREATE TRIGGER {table}_full BEFORE INSERT ON {table} "
                    f"BEGIN INSERT INTO filling VALUES (zeroblob({size})); END"
                )
            cursor.execute("PRAGMA max_page_count = 1")
            undo = [*(f"DROP TRIGGER {table}_full" for table in _TABLES), "DROP TABLE filling"]
            undo.insert(0, "PRAGMA max_page_count = 1000000")
        else:
            refuse = "BEGIN RAISE disk_full USING MESSAGE = 'could not extend file'; END"
            cursor.execute(f"CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $${refuse}$$")
            for table in _TABLES:
                cursor.execute(f"CREATE TRIGGER is_full BEFORE INSERT ON {table} EXECUTE FUNCTION refuse()")
            undo = ["DROP FUNCTION refuse CASCADE"]
    try:
        yield
    finally:
        with connection.cursor() as cursor:
            for statement in undo:
                cursor.execute(statement)


def test_it_is_named_everywhere_and_nothing_typed_is_lost(world, as_user, api):
    manager, program, run = as_user(world.manager), api(world.manager), world.start()
    with clock.set_to(timezone.now() - timedelta(minutes=10)):
        for name in ("worker:a", "beat", "sweep"):
            Heartbeat.note(name, {"host": "one"})
    with full_disk():
        status = manager.get("/lab/status/").text
        assert "is full. Nothing can be saved" in status
        assert "No worker is running" not in status
        first_page = manager.get("/").text
        assert ("disk is full" in first_page, "Background work has stopped" in first_page) == (True, False)
        health = manager.get("/healthz")
        assert (health.status_code, "disk is full" in health.json()["status"]) == (503, True)

        page = manager.post("/customers/new/", {"name": 'New "Firm" <b>', "address": "One\r\nTwo"})
        assert (page.status_code, "The disk is full" in page.text) == (503, True)
        answer = program.post("/api/v1/customers/", {"name": "Another"})
        assert (answer.status_code, "disk is full" in answer.json()["errors"][0]["message"]) == (503, True)
        key = world.key(run, 0, 1)
        typed = [{"key": key, "text": "0.1", "seen": ""}]
        grid = manager.post(f"/runs/{run.pk}/cells/", typed, content_type="application/json")
        assert (grid.status_code, "waits in this browser" in grid.json()["message"]) == (503, True)

    assert manager.get("/healthz").status_code == 200
    kept = re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', page.text)
    manager.post("/customers/new/", {name: unescape(value) for name, value in kept})
    assert Customer.objects.get(name='New "Firm" <b>').address.split() == ["One", "Two"]
    receipts = manager.post(f"/runs/{run.pk}/cells/", typed, content_type="application/json").json()[
        "receipts"
    ]
    assert receipts[0]["saved"]


def test_a_fault_outside_the_view_is_named_too_and_no_password_is_shown(world, client, monkeypatch):
    def refuse(_session, must_create=False):
        if not must_create:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(SessionStore, "save", refuse)
    client.raise_request_exception = False
    page = client.post("/accounts/login/", {"username": "manager", "password": PASSWORD})
    assert (page.status_code, "disk is full" in page.text, PASSWORD in page.text) == (503, True, False)


def test_a_job_waits_for_room_however_often_it_is_refused(world):
    job, tries = Job.objects.create(task="none"), []

    def work(claim):
        tries.append(claim)
        if len(tries) <= 2 * jobs.MAX_ATTEMPTS:
            raise OSError(errno.ENOSPC, "No space left on device")
        with claim.finishing():
            pass

    with full_disk():
        assert disk.is_full(try_writing=True)
        jobs.perform(job.pk, work)
    assert not tries
    for _sweep in range(2 * jobs.MAX_ATTEMPTS + 1):
        Job.objects.update(held_until=None)
        jobs.perform(job.pk, work)
    assert Job.objects.get(pk=job.pk).is_done


def test_a_backup_to_another_disk_succeeds_and_other_commands_name_the_cause(world, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["labweb", "anything"])
    monkeypatch.setattr(cli, "execute_from_command_line", lambda _arguments: world.firm("New"))
    with full_disk():
        call_command("backup", tmp_path / "lab.backup")
        with pytest.raises(SystemExit, match=r"is full\. Make room on it"):
            cli.main()
    assert restoring.check(tmp_path / "lab.backup").lab == "Test Lab"


def test_no_other_fault_is_taken_for_a_full_disk(world):
    with pytest.raises(Exception, match="nowhere") as fault, connection.cursor() as cursor:
        cursor.execute("SELECT * FROM nowhere")
    others = [
        fault.value,
        OperationalError("database is locked"),
        OSError(errno.EACCES, os.strerror(errno.EACCES)),
    ]
    assert not any(map(disk.is_cause_of, others))
    assert not disk.is_full(try_writing=True)
