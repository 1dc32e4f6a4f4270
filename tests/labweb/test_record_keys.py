import gzip
import re
from io import StringIO
from itertools import count

import pytest
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.db import connection

from calibration import keys
from calibration.accounts.services import two_factor
from calibration.audit import hash_chain, keyed_hashes, trail
from calibration.models import AuditEntry, AuditLink, Heartbeat, Lab, User, WrappedKey
from certificates.services import health
from tests.accounts.steps import SECRET, app_code
from tests.world import PASSWORD

pytestmark = pytest.mark.usefixtures("wait")


@pytest.fixture
def move(settings, tmp_path):
    """Goes to another machine, which has this secret key and an empty data folder."""
    numbers = count()

    def to(secret_key):
        settings.SECRET_KEY, settings.DATA_DIR = secret_key, tmp_path / str(next(numbers))
        settings.DATA_DIR.mkdir()

    return to


def manage(*arguments):
    output = StringIO()
    try:
        call_command(*arguments, stdout=output)
    except CommandError as error:
        output.write(str(error))
    return output.getvalue()


def enrol(world):
    codes = two_factor.turn_on(actor=world.manager, secret=SECRET, current=PASSWORD, code=app_code())[1]
    hash_chain.extend()
    return codes


def check_code(code):
    return two_factor.check_code(user=User.objects.get(username="manager"), code=code)


def troubles():
    found = {check.subject for check in health.checks(Lab.current()) if check.tone == "bad"}
    return found & {"Secret key", "Audit trail", "Two-factor sign-in"}


def sql(statement, *values):
    with connection.cursor() as cursor:
        cursor.execute(statement, values)


def chain_anew():
    """Makes every hash fit again, as anyone can who has the database."""
    digest = ""
    for position, link in enumerate(AuditLink.objects.order_by("position").select_related("entry"), 1):
        own = hash_chain.entry_digest(link.entry)
        digest = hash_chain.link_digest(digest, link.entry_id, own)
        sql("UPDATE calibration_auditentry SET digest = %s WHERE id = %s", own, link.entry_id)
        statement = "UPDATE calibration_auditlink SET position = %s, digest = %s WHERE position = %s"
        sql(statement, position, digest, link.position)
    Heartbeat.note(hash_chain.HEAD, {"position": position, "digest": digest})
    assert list(hash_chain.faults()) == []


ALTER = "UPDATE calibration_auditentry SET reason = 'Made up.' WHERE id = {id}"


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ([ALTER], "entry {id} does not fit its keyed hash"),
        (
            [
                ALTER,
                "UPDATE calibration_auditentry SET mac = ''",
                "UPDATE calibration_auditlink SET mac = ''",
            ],
            "entry {id} has no keyed hash",
        ),
        ([ALTER, "UPDATE calibration_auditentry SET mac = '12345678:0' WHERE id = {id}"], "key 12345678"),
        (
            [
                "DELETE FROM calibration_auditlink WHERE entry_id = {id}",
                "DELETE FROM calibration_auditentry WHERE id = {id}",
            ],
            "was not made with the lab's key",
        ),
    ],
)
def test_a_trail_that_was_rewritten_with_all_its_hashes_is_caught(world, statements, words):
    assert "are intact" in manage("verify_records")
    pk = AuditEntry.objects.order_by("pk")[2].pk
    for statement in statements:
        sql(statement.format(id=pk))
    chain_anew()
    report = manage("verify_records")
    assert (words.format(id=pk) in report, "not intact" in report) == (True, True)


def test_a_copy_of_a_keyed_entry_is_caught(world):
    original = AuditEntry.objects.values().first()
    copy = AuditEntry.objects.create(**{**original, "id": None, "is_linked": False})
    assert f"entry {copy.pk} is a copy of entry {original['id']}" in manage("verify_records")


def test_a_changeover_cannot_be_made_up(world):
    hash_chain.extend()
    for table in ("calibration_auditentry", "calibration_auditlink"):
        sql(f"UPDATE {table} SET mac = ''")
    last = hash_chain.head()
    entry = trail.entry(None, "changed", last, [trail.change("Accepted up to the link", "", last.digest)])
    entry.subject_type = keyed_hashes.CHANGEOVER
    entry.digest = hash_chain.entry_digest(entry)
    entry.save()
    assert keyed_hashes.last_changeover() == entry
    assert f"entry {entry.pk} has no keyed hash" in manage("verify_records")


def test_the_database_holds_no_two_factor_key_not_even_one_on_offer(world, as_user):
    client = as_user(world.technician)
    shown = [re.search(r"<code>([A-Z2-7 ]+)<", client.get("/account/two-factor/").text)[1] for _visit in "12"]
    assert shown[0] == shown[1]
    assert shown[0].replace(" ", "") not in str([session.get_decoded() for session in Session.objects.all()])
    enrol(world)
    assert SECRET not in str(list(User.objects.values()))


def test_a_new_secret_key_on_the_same_machine_needs_nothing(world, settings, move, wait):
    enrol(world)
    settings.SECRET_KEY = "second"
    wait(minutes=1)
    assert check_code(app_code())
    keys.remember()
    move("second")
    world.firm("New")
    assert ("are intact" in manage("verify_records"), troubles()) == (True, set())
    stored = str(list(WrappedKey.objects.values()))
    assert not any(key.material.hex() in stored for key in keys.known().values())
    move("third")
    assert list(keys.known()) == [keys.own().name]


def test_a_missing_key_is_named_stops_no_work_and_comes_back(world, settings, move, wait, monkeypatch):
    codes, first = enrol(world), settings.SECRET_KEY
    move("second")
    wait(minutes=1)
    world.firm("New")
    assert troubles() == {"Audit trail", "Two-factor sign-in"}
    assert "cannot be checked without the record key" in manage("verify_records")
    assert "--from-secret" in manage("record_keys")
    with pytest.raises(ValidationError, match="secret key has changed"):
        check_code(app_code())
    assert check_code(codes[0])
    monkeypatch.setattr("sys.stdin", StringIO(f"a guess\n{first}\n"))
    assert "gives none of the missing" in manage("record_keys", "--from-secret")
    assert "No record key is missing" in manage("record_keys", "--from-secret")
    assert check_code(app_code())
    assert ("are intact" in manage("verify_records"), troubles()) == (True, set())


def test_a_lost_key_can_be_given_up_and_the_trail_is_protected_again(world, move):
    enrol(world)
    assert "lacks no record key" in manage("record_keys", "--give-up")
    move("second")
    assert "manager needs a recovery code" in manage("record_keys", "--give-up")
    manage("reset_two_factor", "manager")
    report = manage("verify_records")
    assert ("are intact" in report, "Lost record keys were given up" in report) == (True, True)
    assert troubles() == set()
    sql(ALTER.format(id=AuditEntry.objects.order_by("pk")[2].pk))
    chain_anew()
    assert "not intact" in manage("verify_records")


def test_a_worker_with_another_secret_key_works_and_is_named(world, settings, move):
    web = settings.SECRET_KEY
    move("the worker's")
    Heartbeat.note("worker:a", {"host": "far", "record_key": keys.own().name})
    hash_chain.extend()
    assert not AuditEntry.objects.filter(is_linked=False)
    move(web)
    assert troubles() == {"Secret key", "Audit trail"}


def test_a_backup_restores_with_another_secret_key(committed_world, settings, move, wait, tmp_path):
    enrol(committed_world)
    manage("backup", tmp_path / "lab.backup")
    text = gzip.decompress((tmp_path / "lab.backup").read_bytes()).decode()
    assert (SECRET in text, settings.SECRET_KEY in text) == (False, False)
    call_command("flush", interactive=False)
    move("second")
    manage("restore", tmp_path / "lab.backup")
    move("second")
    wait(minutes=1)
    assert check_code(app_code())
    assert "are intact" in manage("verify_records")
    manage("backup", tmp_path / "later.backup")
    move("third")
    assert "No record key is missing" in manage("record_keys", "--from-backup", tmp_path / "later.backup")
    assert "are intact" in manage("verify_records")
