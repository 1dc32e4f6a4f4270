"""The seal's RFC 3161 time stamp, from certomancer's service on loopback."""

import asyncio
import threading
from base64 import b64encode
from datetime import timedelta
from io import BytesIO, StringIO

import pytest
from asn1crypto import core, tsp
from django.core.management import CommandError, call_command
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.ades.report import AdESPassed
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko.sign.validation.ades import ades_with_time_validation
from pyhanko.sign.validation.policy_decl import SignatureValidationSpec
from pyhanko_certvalidator import ValidationContext
from pyhanko_certvalidator.context import CertValidationPolicySpec
from pyhanko_certvalidator.ltv.types import ValidationTimingInfo
from pyhanko_certvalidator.policy_decl import NO_REVOCATION, CertRevTrustPolicy
from pyhanko_certvalidator.registry import SimpleTrustManager

from calibration.models import AuditEntry, Job
from certificates import time_stamps
from certificates.models import Pdf
from certificates.services import integrity, sealing
from tests.certificates import pki
from tests.certificates.steps import draw_blank_pages, made, poppler, put_key, status_of
from tests.pages.forms import send
from tests.servers import free_port

REPLY = "application/timestamp-reply"


@pytest.fixture
def server(settings, tmp_path, monkeypatch):
    draw_blank_pages(monkeypatch)
    put_key(settings, tmp_path, pki.lab_key(days=(-1, 90)))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pki.TimeStampServer() as server:
        settings.TIME_STAMP_URL = server.url
        yield server


def checked(content, moment):
    [signature] = PdfFileReader(BytesIO(content)).embedded_signatures
    return validate_pdf_signature(signature, ValidationContext(trust_roots=[pki.root().asn1], moment=moment))


def validates_with_time(content, moment):
    """By ETSI EN 319 102-1, 5.5, for a reader who trusts the root and asks for no revocation data."""
    trust = SimpleTrustManager.build([pki.root().asn1])
    spec = SignatureValidationSpec(CertValidationPolicySpec(trust, CertRevTrustPolicy(NO_REVOCATION)))
    [signature] = PdfFileReader(BytesIO(content)).embedded_signatures
    timing, digest = ValidationTimingInfo(moment, moment, True), signature.compute_digest()
    validation = ades_with_time_validation(signature.signed_data, spec, timing_info=timing, raw_digest=digest)
    return asyncio.run(validation).ades_subindic == AdESPassed.OK


def made_at_the_next_attempt(certificate):
    Job.objects.filter(pk=certificate.render_id).update(held_until=None)
    return made(certificate)


def faults():
    return [fault for _name, _count, find in integrity.checks() for fault in find()]


def test_with_a_time_stamp_the_seal_outlives_its_certificate(world, server, settings, tmp_path, as_user, api):
    stamped = made(certificate := world.issued())
    assert "Test Time Stamps" in as_user(world.customer).get(certificate.get_absolute_url()).text
    assert api(world.customer).get(f"/api/v1/certificates/{certificate.pk}/").json()["time_stamped_at"]
    assert status_of(world, "Time stamp")[1].startswith("The last stamp came from “Test Time Stamps”")
    settings.TIME_STAMP_URL = ""
    plain = made(world.issued())
    # The key ends after 90 days, and the time-stamp server's certificate after 3650.
    soon, later, too_late = (timezone.now() + timedelta(days=days) for days in (1, 1000, 4000))
    assert [checked(plain.content, moment).bottom_line for moment in (soon, later)] == [True, False]
    assert [validates_with_time(stamped.content, moment) for moment in (later, too_late)] == [True, False]
    proof = checked(stamped.content, later).timestamp_validity
    assert (proof.trusted, proof.timestamp) == (True, stamped.time_stamped_at)
    assert checked(stamped.content, proof.timestamp).bottom_line
    report = poppler(tmp_path, stamped.content, "pdfsig")
    assert ("Signature is Valid" in report, "Total document signed" in report, faults()) == (True, True, [])


def test_a_pdf_costs_one_stamp_and_the_address_may_hold_a_password(world, server, settings):
    settings.TIME_STAMP_URL = server.url.replace("//", "//lab:a%40b@")
    made(world.issued())
    server.asked.clear()
    made(world.issued())
    assert [headers["Authorization"] for headers in server.asked] == [
        f"Basic {b64encode(b'lab:a@b').decode()}"
    ]


def refusal(_request):
    status = tsp.PKIStatusInfo(
        {"status": "rejection", "status_string": ["No credit"], "fail_info": {"bad_request"}}
    )
    return 200, REPLY, core.Sequence(contents=status.dump()).dump()


def stamping(change=lambda request: None, **details):
    def answer(request):
        change(request)
        return 200, REPLY, pki.time_stamper(**details).request_tsa_response(request).dump(force=True)

    return answer


def of_another_digest(request):
    request["message_imprint"]["hashed_message"] = bytes(32)


def with_another_nonce(request):
    request["nonce"] = 7


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "cannot be reached"),
        (lambda request: (503, "text/html", b"Busy"), "HTTP 503"),
        (lambda request: (200, "text/html", b"<h1>Sign in to the network</h1>"), "not a time stamp"),
        (lambda request: (200, REPLY, b""), "not a time stamp"),
        (lambda request: (200, REPLY, stamping()(request)[2][:-9]), "not a time stamp"),
        (lambda request: (200, REPLY, bytes(20_000)), "bytes long"),
        (refusal, "refused: No credit, bad_request"),
        (stamping(of_another_digest), "for another request"),
        (stamping(with_another_nonce), "for another request"),
        (stamping(key=pki.certify("Another").key), "damaged"),
        (stamping(purposes=()), "not for time stamps"),
        (stamping(days=(-9, -1)), "out of date"),
        (stamping(at=timezone.now() + timedelta(days=400)), "clock says"),
    ],
)
def test_a_server_at_fault_is_named_and_the_pdf_is_stamped_once_it_is_back(
    world, server, settings, as_user, answer, words
):
    url = server.url.replace("//", "//lab:secret@")
    server.answer, settings.TIME_STAMP_URL = (
        answer,
        url if answer else f"http://lab:secret@127.0.0.1:{free_port()}/",
    )
    certificate = world.issued()
    assert made(certificate) is None
    page, (tone, said) = (
        as_user(world.technician).get(certificate.get_absolute_url()).text,
        status_of(world, "Time stamp"),
    )
    assert (words in page, tone, words in said, "secret" in page + said) == (True, "bad", True, False)
    with pytest.raises(CommandError, match=words):
        call_command("check_seal", stdout=StringIO())
    server.answer, settings.TIME_STAMP_URL = server.stamp, url
    assert made_at_the_next_attempt(certificate).time_stamped_by == "Test Time Stamps"
    assert status_of(world, "Time stamp")[0] == "good"


def test_a_server_that_hangs_holds_up_one_pdf_and_not_each(world, server, monkeypatch):
    released, certificates = threading.Event(), [world.issued(), world.issued()]
    server.answer = lambda request: released.wait(30) and server.stamp(request)
    with monkeypatch.context() as patch:
        patch.setattr(time_stamps, "TIMEOUT_SECONDS", 0.2)
        assert made(certificates[0]) is None
    released.set()
    assert made(certificates[1]) is None
    assert "did not answer within 0.2 seconds" in status_of(world, "Time stamp")[1]
    later = timezone.now() + timedelta(minutes=3)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert all(made(certificate).time_stamped_at for certificate in certificates)


def test_a_manager_can_go_on_without_and_nobody_else_does(world, server, as_user, api):
    server.answer, certificates, manager = refusal, [world.issued() for _ in range(3)], as_user(world.manager)
    for certificate in certificates * 5:
        assert made_at_the_next_attempt(certificate) is None
    first, second, third = certificates
    assert "waiting for the time-stamp server" in manager.get("/").text
    assert "No credit" not in as_user(world.customer).get(first.get_absolute_url()).text
    record, body = f"/api/v1/certificates/{first.pk}/", {"reason": "Urgent.", "lack": "time_stamp"}
    assert api(world.manager).get(record).json()["pdf_awaits"] == "time_stamp"
    attempts = [
        (world.technician, body),
        (world.manager, body | {"lack": "seal"}),
        *[(world.manager, body)] * 2,
    ]
    assert [api(user).post(f"{record}waive/", sent).status_code for user, sent in attempts] == [
        403,
        409,
        200,
        409,
    ]
    assert (made(first).sealed_by, made(first).time_stamped_at, made(second)) == ("Test Lab Seal", None, None)
    send(manager, f"/certificates/{second.pk}/no-time-stamp/", reason="Down all week.", with_others="on")
    unstamped = made(second).content
    server.answer = server.stamp
    assert (made(third).time_stamped_by, made(second).content) == ("Test Time Stamps", unstamped)
    assert (AuditEntry.objects.filter(action="decided").count(), Pdf.objects.count(), faults()) == (3, 3, [])


def test_leave_to_go_without_a_stamp_is_none_to_go_without_the_seal(world, server, settings, tmp_path):
    server.answer = refusal
    made(certificate := world.issued())
    sealing.waive(actor=world.manager, certificate=certificate, lack="time_stamp", reason="Urgent.")
    put_key(settings, tmp_path, b"nonsense")
    assert (made(certificate), sealing.holds().get().lack) == (None, "seal")
