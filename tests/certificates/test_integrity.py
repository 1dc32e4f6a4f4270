from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from calibration import metrology
from calibration.audit import hash_chain
from calibration.models import AuditEntry, AuditLink, StoredFile
from certificates.services import rendering


def verified(*arguments):
    output = StringIO()
    try:
        call_command("verify_records", *arguments, stdout=output)
    except CommandError as error:
        output.write(str(error))
    return output.getvalue()


@pytest.fixture
def records(world):
    StoredFile.keep(b"%PDF-scan", "application/pdf")
    first = world.issued()
    rendering.perform(first.render_id)
    world.withdraw(world.approve(world.submit(world.replacement(first))))
    world.approve(world.submit(world.caliper_run()))
    hash_chain.extend()
    return first


def test_a_change_by_sql_is_caught_and_named(records):
    assert "The records are intact" in verified()
    entry = AuditEntry.objects.order_by("pk")[5].pk
    last = AuditLink.objects.latest("position")
    altered = "have been altered since it was issued"
    tampering = [
        ("UPDATE calibration_cell SET text = '12.0' WHERE text = '12.1'", altered),
        ("UPDATE calibration_run SET verdict = 'fail'", altered),
        ("UPDATE calibration_run SET calibrated_on = '2020-01-01'", altered),
        ('UPDATE calibration_frozenresult SET result = \'{"verdict": "fail"}\'', "no longer computes"),
        ("UPDATE certificates_certificate SET contents = '{}' WHERE serial = 1", altered),
        ("UPDATE certificates_certificate SET status = 'current' WHERE serial = 2", "status of certificate"),
        ("UPDATE certificates_certificate SET serial = 9 WHERE serial = 3", "gap in the numbers"),
        ("DELETE FROM certificates_certificate WHERE serial = 3", "was issued, and is missing"),
        ("UPDATE certificates_pdf SET content = dcc", "PDF or the DCC"),
        ("UPDATE certificates_pdf SET dcc = content", "PDF or the DCC"),
        ("UPDATE certificates_pdf SET sealed_by = 'Another'", "PDF or the DCC"),
        ("UPDATE certificates_certificate SET end_reason = 'Other.'", "status of certificate"),
        ("DELETE FROM certificates_pdf", "is missing"),
        ("UPDATE calibration_storedfile SET content = (SELECT dcc FROM certificates_pdf)", "stored file"),
        (f"UPDATE calibration_auditentry SET actor_name = 'Other' WHERE id = {entry}", f"entry {entry} "),
        (f"DELETE FROM calibration_auditentry WHERE id = {entry}", "audit trail"),
        (f"DELETE FROM calibration_auditlink WHERE entry_id = {entry}", "lacks entries"),
        (f"DELETE FROM calibration_auditlink WHERE position = {last.position}", "no longer reaches"),
    ]
    for statement, words in tampering:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)
            report = verified()
            transaction.set_rollback(True)
        assert words in report, statement
        assert "not intact" in report


def test_an_entry_altered_together_with_its_own_hash_breaks_the_chain(records):
    entry = AuditEntry.objects.order_by("pk")[5]
    entry.reason = "Made up."
    with connection.cursor() as cursor:
        statement = "UPDATE calibration_auditentry SET reason = %s, digest = %s WHERE id = %s"
        cursor.execute(statement, [entry.reason, hash_chain.entry_digest(entry), entry.pk])
    assert f"broken at entry {entry.pk}" in verified()


def test_the_end_kept_from_an_earlier_check_must_still_be_in_the_chain(records, world):
    end = verified().split()[-1]
    world.instrument()
    assert "are intact" in verified("--since", end)
    assert "rewritten or cut" in verified("--since", "0" * 64)


def test_maths_that_now_gives_another_figure_is_caught(records, monkeypatch):
    evaluate = metrology.evaluate

    def drifting(calculation):
        result = evaluate(calculation)
        result["points"][1]["deviation"] += 1e-6
        return result

    monkeypatch.setattr(metrology, "evaluate", drifting)
    assert "result.points.1.deviation" in verified()
