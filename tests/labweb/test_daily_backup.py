import shutil
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from calibration import clock, disk
from calibration.models import Heartbeat, Lab
from certificates.services import health
from labweb.backup import automatic, rehearsal
from labweb.backup.folder import BEFORE_UPGRADE, DAILY, Folder

REHEARSE = rehearsal.rehearse


@pytest.fixture
def folder(committed_world, settings, tmp_path, monkeypatch):
    """A trial restore takes seconds, so only the test about it makes one."""
    settings.BACKUP_DIR = tmp_path / "backups"
    monkeypatch.setattr(rehearsal, "rehearse", lambda *_arguments: "")
    return settings.BACKUP_DIR


def names(folder):
    return sorted(path.name.split("-", 2)[2] for path in folder.glob("*.backup"))


def status():
    return next(
        (check.tone, check.words) for check in health.checks(Lab.current()) if check.subject == "Backup"
    )


def test_a_trial_restore_passes_a_good_copy_and_no_other(folder, monkeypatch, tmp_path, settings):
    monkeypatch.setattr(rehearsal, "rehearse", REHEARSE)
    call_command("backup")
    (copy,) = folder.glob("*.backup")
    assert status()[0] == "good"
    assert f"gave every record back: {copy}" in status()[1]
    assert not (settings.DATA_DIR / ".restore-on-trial").exists()
    copy.write_bytes(copy.read_bytes()[:-20])
    assert "is damaged" in REHEARSE(copy, 1, tmp_path / "trial")


def test_one_copy_is_made_each_day_whatever_the_clock_has_said(folder):
    start, days = clock.now(), []
    for offset in (0, 0, 3, 3, 4000, 4, 4):
        with clock.set_to(start + timedelta(days=offset)):
            automatic.back_up_if_due()
            days.append(Lab.current().today())
    expected = [f"{day}-daily-{number:04}.backup" for number, day in enumerate(dict.fromkeys(days), 1)]
    assert names(folder) == sorted(expected)


def test_copies_by_hand_and_a_forgotten_note_push_out_no_days_copy(folder):
    automatic.back_up_if_due()
    for _time in range(2):
        call_command("backup")
    Heartbeat.objects.all().delete()
    automatic.back_up_if_due()
    assert [name[11:-7] for name in names(folder)] == ["by-hand-0001", "by-hand-0002", "daily-0001"]
    assert "daily-0001" in status()[1]


def test_a_copy_of_the_lab_in_another_database_keeps_a_series_of_its_own(folder, monkeypatch):
    automatic.back_up_if_due()
    elsewhere = SimpleNamespace(settings_dict={**connection.settings_dict, "NAME": "rehearsal"})
    monkeypatch.setattr(automatic, "connection", elsewhere)
    automatic.back_up_if_due()
    assert [name[11:-7] for name in names(folder)] == ["daily-0001"] * 2


def test_a_failure_is_shown_deletes_no_good_copy_and_ends_by_itself(
    folder, committed_world, as_user, monkeypatch, wait
):
    automatic.back_up_if_due()
    good, manager = names(folder), as_user(committed_world.manager)
    with monkeypatch.context() as patch:
        patch.setattr(rehearsal, "rehearse", lambda *_arguments: "A row is missing.")
        for _day in range(3):
            wait(days=1)
            assert automatic.back_up_if_due() == 3600
        assert names(folder) == [*good, f"{Lab.current().today()}-unchecked-0003.backup"]
        assert (status()[0], "A row is missing." in status()[1]) == ("bad", True)
        patch.setattr(disk, "free_bytes", lambda _folder: 5_000_000)
        assert automatic.back_up_if_due() == 30
        assert "too full for a backup and its check: 5 MB are free" in status()[1]
        assert "The daily backup has failed" in manager.get("/").text
    automatic.back_up_if_due()
    assert names(folder) == [*good, f"{Lab.current().today()}-daily-0002.backup"]
    assert status()[0] == "good"
    assert "has failed" not in manager.get("/").text


def test_a_folder_that_is_not_there_is_named(folder, settings):
    settings.BACKUP_DIR = folder / "unplugged/backups"
    with pytest.raises(CommandError, match="unplugged/backups: No such file or directory"):
        call_command("backup")
    automatic.back_up_if_due()
    assert status()[0] == "bad"


def add(folder, kind, day="2030-01-01", tables=""):
    (folder.path / "draft").touch()
    path = folder.add(folder.path / "draft", kind, day, tables)
    folder.thin(kind)
    return path


def test_thinning_keeps_days_weeks_and_months_and_touches_nothing_else(tmp_path):
    folder = Folder(tmp_path, "0123abcd")
    first = add(folder, DAILY, day="2099-01-01")
    others = [
        add(Folder(tmp_path, "ffffffff"), DAILY),
        add(folder, BEFORE_UPGRADE, tables="aaaaaa"),
        shutil.copy(first, tmp_path / f"keep-{first.name}"),
        shutil.copy(first, f"{first}.gpg"),
        shutil.copy(first, tmp_path / "labweb-2030-01-01.backup"),
    ]
    for _day in range(199):
        add(folder, DAILY)
    kept = [copy.number for copy in folder.copies(DAILY)]
    assert kept == [57, 85, 113, 141, 169, 176, 183, 190, *range(194, 201)]
    assert all(Path(path).exists() for path in others)


def test_an_upgrade_that_is_tried_again_and_again_pushes_out_no_earlier_copy(tmp_path):
    folder = Folder(tmp_path, "0123abcd")
    for tables in "abc" + "d" * 10:
        add(folder, BEFORE_UPGRADE, tables=tables * 6)
    assert [copy.number for copy in folder.copies(BEFORE_UPGRADE)] == [2, 3, 13]
