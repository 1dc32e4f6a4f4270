"""A copy before each upgrade, all of it or none, and no process on tables of another release."""

import os
import shutil
import signal
import subprocess
import sys
from io import StringIO
from pathlib import Path

import pytest
from celery.exceptions import WorkerTerminate
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.test import RequestFactory

from calibration.accounts.services import two_factor
from calibration.audit import keyed_hashes
from calibration.models import User
from labweb import schema_guard, tasks
from labweb.backup import archive, rehearsal, restoring, schema
from labweb.celery import app
from tests.accounts.steps import SECRET, app_code
from tests.product.running import ROOT

RELEASED = ROOT / "tests/releases/0.1.0/lab.backup"
MIGRATION = """
from django.db import migrations, models

def fill(apps, editor):
    apps.get_model("certificates", "Certificate").objects.update(shelf="top")

def fail(apps, editor):
    raise ValueError("No such shelf.")

class Migration(migrations.Migration):
    dependencies = [{last!r}]
    operations = [{operations}]
"""


@pytest.fixture
def folder(transactional_db, settings, tmp_path, monkeypatch):
    settings.BACKUP_DIR = tmp_path / "backups"
    monkeypatch.setattr(rehearsal, "rehearse", lambda *_arguments: "")
    return settings.BACKUP_DIR


@pytest.fixture
def faulty_release(committed_world, settings, tmp_path, monkeypatch):
    """Its first migration works, and its second fails."""
    (last,), later = MigrationLoader(None).graph.leaf_nodes("certificates"), tmp_path / "faulty_migrations"
    shutil.copytree(Path(apps.get_app_config("certificates").path, "migrations"), later)
    first = (
        'migrations.AddField("certificate", "shelf", models.TextField(null=True)), migrations.RunPython(fill)'
    )
    (later / "9000_shelf.py").write_text(MIGRATION.format(last=last, operations=first))
    second = MIGRATION.format(last=("certificates", "9000_shelf"), operations="migrations.RunPython(fail)")
    (later / "9001_fault.py").write_text(second)
    monkeypatch.syspath_prepend(tmp_path)
    settings.MIGRATION_MODULES = {"certificates": later.name}
    yield
    del sys.modules[later.name]


def migrate(*flags):
    call_command("migrate", *flags, stdout=StringIO())


def contents(path):
    with path.open("rb") as file:
        reader = archive.Reader(file, "")
        tables = {name: [row[0] for row in rows] for name, rows in reader.tables()}
    layout = {name: set(table.columns) for name, table in reader.header.tables.items()}
    return reader.header.version, reader.header.migrations, layout, tables


def test_the_first_upgrade_leaves_a_copy_in_the_old_form_and_changes_over_to_keys(folder):
    restoring.restore_on_trial(RELEASED)
    try:
        with connection.cursor() as cursor:
            cursor.execute("UPDATE calibration_user SET two_factor_secret = %s", [SECRET])
    finally:
        migrate()
    (copy,) = folder.glob("*-before-upgrade-*.backup")
    assert contents(copy) == contents(RELEASED)

    assert list(keyed_hashes.faults()) == []
    accepted = keyed_hashes.last_changeover()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE calibration_auditentry SET mac = '' WHERE id = %s", [accepted.pk])
    assert f"entry {accepted.pk} has no keyed hash" in next(keyed_hashes.faults())

    schema_guard.start_web(None)
    assert not User.objects.filter(two_factor_secret__contains=SECRET)
    assert two_factor.check_code(user=User.objects.get(username="manager"), code=app_code())


def test_an_upgrade_that_fails_at_its_second_migration_is_undone(folder, committed_world, faulty_release):
    committed_world.issued()
    before = schema.applied()
    with pytest.raises(CommandError, match=r"at certificates\.9001_fault\. ValueError: No such") as failure:
        migrate()
    (copy,) = folder.glob("*.backup")
    assert "All of it was undone" in str(failure.value)
    assert f"labweb restore {copy}" in str(failure.value)
    assert schema.applied() == restoring.check(copy).migrations == before
    with connection.cursor() as cursor:
        columns = connection.introspection.get_table_description(cursor, "certificates_certificate")
    assert "shelf" not in [column.name for column in columns]
    with pytest.raises(CommandError, match=r"lacks migrations .*9000_shelf.*Run “labweb migrate”"):
        schema_guard.refuse_misfit()


def test_no_migration_starts_without_its_copy(folder, faulty_release, monkeypatch):
    monkeypatch.setattr(rehearsal, "rehearse", lambda *_arguments: "A row is missing.")
    with pytest.raises(CommandError, match=r"has not started.*A row is missing"):
        migrate()
    with pytest.raises(CommandError, match="No copy was made"):
        migrate("--no-backup")


@pytest.fixture
def upgrade_later(transactional_db):
    recorder = MigrationRecorder(connection)
    yield lambda: recorder.record_applied("calibration", "9999_later")
    recorder.record_unapplied("calibration", "9999_later")


def test_nothing_starts_on_the_tables_of_a_later_release(upgrade_later, monkeypatch):
    upgrade_later()
    for name in ("Worker", "Beat"):
        monkeypatch.setattr(app, name, None)
    monkeypatch.setattr(signal, "signal", lambda *_arguments: None)
    for command in (["migrate"], ["worker"], ["beat"], ["serve", "--port", "0"]):
        with pytest.raises(CommandError, match=r"9999_later.*Install that release again"):
            call_command(*command)
    server, name = os.environ["DATABASE_URL"], connection.settings_dict["NAME"]
    url = f"{server.rpartition('/')[0]}/{name}" if server else f"sqlite:///{name}"
    for command in (
        "-m gunicorn --config python:labweb.gunicorn --bind 127.0.0.1:0",
        "manage.py verify_records",
    ):
        ended = subprocess.run(
            [sys.executable, *command.split()],
            env={**os.environ, "DJANGO_SETTINGS_MODULE": "labweb.settings", "DATABASE_URL": url},
            cwd=ROOT,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert (ended.returncode, "9999_later" in ended.stderr, "Traceback" in ended.stderr) == (
            1,
            True,
            False,
        )


def test_what_runs_already_stops_working_once_the_tables_change(upgrade_later, monkeypatch):
    monkeypatch.setattr(schema_guard, "_LOOK_SECONDS", 0)
    web, statuses = schema_guard.start_web(lambda *_request: [b"served"]), []
    request = RequestFactory().get("/healthz").environ, lambda status, _headers: statuses.append(status)
    assert web(*request) == [b"served"]
    upgrade_later()
    assert b"being upgraded" in web(*request)[0]
    assert statuses == ["503 Service Unavailable"]
    with pytest.raises(WorkerTerminate):
        tasks.task_is_starting()
