"""On the database of this pass. tests/deploy moves a lab from one to the other."""

import errno
import gzip
import os
import shutil
import stat
import sys
import tracemalloc
from datetime import UTC, datetime
from io import StringIO
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import JSONField, Value

from calibration.custom_fields.selectors import equal_to
from calibration.custom_fields.services import remove_field
from calibration.models import Computation, Customer, Heartbeat, Instrument, Job, Lab, StoredFile, WrappedKey
from labweb.backup import archive, restoring, saving
from tests.custom_fields.steps import add, set_texts
from tests.threads import at_once

LATER_MIGRATION = """
from django.db import migrations, models

def fill(apps, editor):
    apps.get_model("certificates", "Certificate").objects.update(shelf=models.F("number"))

class Migration(migrations.Migration):
    dependencies = [{last!r}]
    operations = [
        migrations.AddField("certificate", "shelf", models.TextField(null=True)),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
"""


@pytest.fixture
def world(committed_world):
    return committed_world


@pytest.fixture
def file(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups/lab.backup"


def manage(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


def start_anew():
    call_command("flush", interactive=False)


def everything(but=None):
    """Leaves out the wrapped keys, to which a restore adds any that other tests have left in the folder."""
    return {
        model._meta.label: list(model._base_manager.order_by("pk").values_list())
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label not in ("auth", "contenttypes") and model not in (but, WrappedKey)
    }


def rewrite(file, change):
    """A backup that is whole, and says something else."""
    with file.open("rb") as source:
        reader = archive.Reader(source, "")
        header, tables = reader.header, {name: list(rows) for name, rows in reader.tables()}
    change(header, tables)
    with file.open("wb") as target:
        archive.write(target, header, tables.items())


def test_every_value_comes_back_as_it_was(world, file):
    world.approve(world.submit(world.replacement(world.issued(remarks="Tab\t, \\N, “quotes”\nи строка 😀"))))
    place = add(world, "Location")
    set_texts(world, {place.key: "Цех Süd"})
    remove_field(actor=world.manager, field=add(world, "Removed"))
    moment = datetime(2031, 2, 3, 4, 5, 6, 789012, UTC)
    for key, answer in {"sql": None, "json": Value(None, JSONField()), "text": "null", "e": [1e-300]}.items():
        Computation.objects.create(pk=key, calculation={}, answer=answer, at=moment, job=Job.objects.create())
    StoredFile.keep(bytes(range(256)), "application/pdf")
    Heartbeat.note("worker:of the old machine")
    before = everything(but=Heartbeat)
    manage("backup", file)
    assert Heartbeat.objects.get(name="backup").details["bytes"] == file.stat().st_size
    assert (stat.S_IMODE(file.stat().st_mode), list(file.parent.iterdir())) == (0o600, [file])
    start_anew()
    Heartbeat.note("of an idle server")
    assert "Restored “Test Lab”" in manage("restore", file)
    assert everything(but=Heartbeat) == before
    assert list(Heartbeat.objects.values_list("name", "at")) == [("backup", restoring.check(file).made_at)]
    assert [each.pk for each in Computation.objects.filter(answer__isnull=True)] == ["sql"]
    assert Instrument.objects.get(equal_to([place], "цех süd")) == world.gauge
    assert "The records are intact" in manage("verify_records")
    assert world.issued().serial == 3


def test_a_deleted_records_id_is_not_given_again(world, file):
    gone = world.firm("Gone").pk
    Customer.objects.filter(pk=gone).delete()
    manage("backup", file)
    start_anew()
    manage("restore", file)
    assert world.firm("New").pk == gone + 1


def test_it_holds_one_moment_and_holds_nobody_up(world, file, monkeypatch):
    before, rows_of, issued = everything(but=Heartbeat), saving._rows, []  # noqa: SLF001

    def with_work_between(model):
        if len(issued) < 2:
            issued.extend(at_once(world.issued))
        return rows_of(model)

    monkeypatch.setattr(saving, "_rows", with_work_between)
    manage("backup", file)
    assert [each.serial for each in issued] == [1, 2]
    start_anew()
    manage("restore", file)
    assert everything(but=Heartbeat) == before


def test_memory_does_not_grow_with_the_lab(world, file, monkeypatch):
    count, size, peaks = 60, 200_000, []

    def measured(function):
        def measuring(*arguments):
            tracemalloc.start()
            try:
                function(*arguments)
                peaks.append(tracemalloc.get_traced_memory()[1])
            finally:
                tracemalloc.stop()

        return measuring

    for _file in range(count):
        StoredFile.keep(os.urandom(8) * (size // 8), "application/pdf")
    monkeypatch.setattr(archive, "write", measured(archive.write))
    monkeypatch.setattr(restoring, "_insert", measured(restoring._insert))  # noqa: SLF001
    manage("backup", file)
    start_anew()
    manage("restore", file)
    assert size < max(peaks) < count * size / 3
    assert StoredFile.objects.count() == count


def test_a_lab_or_a_file_is_never_replaced(world, file):
    manage("backup", file)
    content, before = file.read_bytes(), everything()
    with pytest.raises(CommandError, match="is not overwritten"):
        manage("backup", file)
    with pytest.raises(CommandError, match="holds a lab"):
        manage("restore", file)
    assert "is whole" in manage("restore", "--check", file)
    assert (file.read_bytes(), everything()) == (content, before)


def test_a_backup_that_fails_leaves_no_file_and_is_not_noted(world, file, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(CommandError, match="No such file or directory"):
        manage("backup", file / "below")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CommandError, match="No space left"):
        manage("backup", file)
    assert not Heartbeat.objects.filter(name="backup")
    start_anew()
    with pytest.raises(CommandError, match="holds no lab"):
        manage("backup", file)
    assert list(file.parent.iterdir()) == []


def test_a_damaged_file_changes_nothing(world, file):
    manage("backup", file)
    good = file.read_bytes()
    lines = gzip.decompress(good).splitlines(keepends=True)
    start_anew()
    Heartbeat.note("left alone")
    before = everything()
    for content in [
        *(good[:length] for length in (0, 5, len(good) // 2, len(good) - 1)),
        *(good[:at] + bytes([good[at] ^ 0xFF]) + good[at + 1 :] for at in range(10, len(good), 397)),
        good + good,
        b"%PDF-1.7",
        gzip.compress(b"[]\n"),
        gzip.compress(b"".join(lines[:-1])),
        gzip.compress(b"".join(lines[:20] + lines[21:])),
        gzip.compress(b"".join(lines).replace(b"First Firm", b"Other Firm")),
    ]:
        file.write_bytes(content)
        with pytest.raises(CommandError, match="damaged"):
            manage("restore", file)
    with pytest.raises(CommandError, match="Cannot read"):
        manage("restore", file.parent)
    assert everything() == before


def test_a_whole_file_that_does_not_fit_is_refused(world, file):
    manage("backup", file)
    good = file.read_bytes()
    start_anew()
    for change, cause in [
        (lambda header, _rows: setattr(header, "version", 2), "version 2 of the format"),
        (lambda header, _rows: header.migrations.append(("calibration", "9999_x")), "Upgrade labweb first"),
        (lambda header, _rows: header.tables["calibration_mail"].columns.pop(), r"\(calibration_mail\)"),
        (lambda _header, rows: rows.pop("calibration_customer"), "do not fit together"),
    ]:
        file.write_bytes(good)
        rewrite(file, change)
        with pytest.raises(CommandError, match=cause):
            manage("restore", file)
        assert not Lab.objects.exists()


def test_a_later_release_backs_up_before_it_migrates_and_restores_after(world, file, settings, monkeypatch):
    number, (last,) = world.issued().number, MigrationLoader(None).graph.leaf_nodes("certificates")
    later = file.parent / "later_migrations"
    shutil.copytree(Path(apps.get_app_config("certificates").path, "migrations"), later)
    (later / "9000_shelf.py").write_text(LATER_MIGRATION.format(last=last))
    monkeypatch.syspath_prepend(file.parent)
    settings.MIGRATION_MODULES = {"certificates": later.name}
    try:
        manage("backup", file)
        start_anew()
        manage("migrate")
        manage("restore", file)
        with connection.cursor() as cursor:
            cursor.execute("SELECT shelf FROM certificates_certificate")
            assert cursor.fetchall() == [(number,)]
    finally:
        manage("migrate", *last)
        del sys.modules[later.name]
