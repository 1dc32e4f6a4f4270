"""Which keys may seal, against pyHanko's validator and pdfsig, and what a lab does without one."""

import subprocess
from datetime import timedelta
from io import BytesIO, StringIO

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import NoEncryption, pkcs12
from django.core.management import CommandError, call_command
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.signers import SimpleSigner
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from calibration.models import AuditEntry
from certificates import seal
from certificates.services import integrity, sealing
from certificates.signing_keys import Key
from labweb.start_warnings import start_warnings
from tests.certificates.pki import Purpose, authority, certify, intermediate, lab_key, p12, root
from tests.certificates.steps import blank_page, draw_blank_pages, made, poppler, put_key, status_of
from tests.pages.forms import send


def tls_key():
    return lab_key(usage=["digital_signature"], purposes=[Purpose.SERVER_AUTH, Purpose.CLIENT_AUTH])


def on_curve(curve):
    return lab_key(key=ec.generate_private_key(curve()))


def validators_accept(folder, key):
    content = seal.sign(blank_page(), key)
    [signature] = PdfFileReader(BytesIO(content)).embedded_signatures
    status = validate_pdf_signature(signature, ValidationContext(trust_roots=[root().asn1]))
    return status.bottom_line and "Signature is Valid" in poppler(folder, content, "pdfsig")


@pytest.mark.parametrize(
    "make",
    [
        lab_key,
        lambda: on_curve(ec.SECP384R1),
        lambda: on_curve(ec.SECP521R1),
        lambda: lab_key(key=rsa.generate_private_key(65537, 2048), purposes=[Purpose.EMAIL_PROTECTION]),
        lambda: lab_key(usage=["content_commitment"]),
    ],
)
def test_a_key_that_is_taken_makes_seals_that_validate(settings, tmp_path, make):
    put_key(settings, tmp_path, make())
    key = seal.load_key(required=True)
    assert (key.doubts, start_warnings(), validators_accept(tmp_path, key)) == ((), [], True)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (tls_key, "such as TLS. Ask for"),
        (lambda: lab_key(usage=["key_encipherment"]), "does not allow signing documents. Ask for"),
        (lambda: lab_key(usage=["key_agreement", "encipher_only"]), "does not allow signing"),
        (
            lambda: p12(certify("Lab", intermediate())),
            "lacks the certificate of its issuer, “Test Issuing CA”",
        ),
        (lambda: p12(certify("Lab", intermediate()), root()), "lacks the certificate of its issuer"),
        (
            lambda: p12(certify("Lab", intermediate()), authority("Test Issuing CA", root())),
            "reject .* chain",
        ),
        (lambda: lab_key(issuer=certify("No authority", root())), "reject .* chain"),
        (lambda: lab_key(days=(-9, -1)), "“Test Lab Seal” .* expired on"),
        (lambda: lab_key(days=(1, 9)), "not valid before"),
        (
            lambda: lab_key(issuer=authority("Old CA", root(), (-9, -1)), days=(-5, 9)),
            "“Old CA” .* expired on",
        ),
        (lambda: lab_key(issuer=authority("Old CA", root(), (-9, -5))), "intermediate certificate 1 expired"),
        (lambda: lab_key(key=rsa.generate_private_key(65537, 1024)), "RSA-1024"),
        (lambda: on_curve(ec.BrainpoolP256R1), "brainpoolP256r1"),
        (lambda: on_curve(ec.SECP256K1), "secp256k1"),
        (lambda: lab_key(key=ed25519.Ed25519PrivateKey.generate()), "Ed25519"),
    ],
)
def test_a_key_whose_seals_validators_reject_is_refused_with_the_cause(settings, tmp_path, make, words):
    put_key(settings, tmp_path, content := make())
    with pytest.raises(CommandError, match=words) as refusal:
        call_command("check_seal")
    assert str(refusal.value) in start_warnings()[0]
    unchecked = Key("", timezone.now(), timezone.now(), SimpleSigner.load_pkcs12_data(content, ()), ())
    assert not validators_accept(tmp_path, unchecked)


def test_a_key_with_the_certificate_of_another_is_refused(settings, tmp_path):
    chain = [certify("Lab", root()).certificate, root().certificate]
    put_key(
        settings,
        tmp_path,
        pkcs12.serialize_key_and_certificates(None, certify("Other").key, None, chain, NoEncryption()),
    )
    assert "belongs to its private key" in start_warnings()[0]


def test_an_rsa_pss_key_is_refused(tmp_path):
    for command in (
        "req -x509 -newkey rsa-pss -nodes -subj /CN=Lab -keyout key.pem -out certificate.pem",
        "pkcs12 -export -inkey key.pem -in certificate.pem -passout pass: -out new.p12",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    with pytest.raises(CommandError, match="RSA-PSS"):
        call_command("check_seal", tmp_path / "new.p12")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lab_key(usage=["digital_signature"]), "non-repudiation"),
        (lambda: lab_key(purposes=[x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36")]), "email protection"),
        (lambda: p12(certify("Lab", intermediate()), intermediate()), "lacks the certificate of “Test Root”"),
    ],
)
def test_what_only_some_validators_mind_is_taken_with_a_caution(world, settings, tmp_path, make, words):
    put_key(settings, tmp_path, make())
    call_command("check_seal", stdout=(printed := StringIO()))
    tone, said = status_of(world, "Seal")
    assert (tone, words in said, words in printed.getvalue()) == ("caution", True, True)


def test_a_key_is_warned_of_before_it_expires_and_a_new_one_frees_what_waited(
    world, settings, tmp_path, monkeypatch, as_user
):
    draw_blank_pages(monkeypatch)
    manager = as_user(world.manager)
    for days, tone in ((62, "good"), (58, "caution")):
        put_key(settings, tmp_path, lab_key(days=(-1, days)))
        assert status_of(world, "Seal")[0] == tone
        assert ("The signing key expires on" in manager.get("/").text) == (tone == "caution")
    certificate, later = world.issued(), timezone.now() + timedelta(days=59)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert made(certificate) is None
    sealing.resume()
    certificate.render.refresh_from_db()
    assert (certificate.render.state, status_of(world, "Seal")[0]) == ("failed", "bad")
    assert f"PDFs waiting: 1, from {certificate.number}" in status_of(world, "Seal")[1]
    put_key(settings, tmp_path, lab_key())
    sealing.resume()
    assert (made(certificate).sealed_by, status_of(world, "Seal")[0]) == ("Test Lab Seal", "good")


def test_a_lab_whose_key_is_now_refused_is_told_keeps_its_pdfs_and_can_go_on(
    world, settings, tmp_path, monkeypatch, as_user
):
    draw_blank_pages(monkeypatch)
    put_key(settings, tmp_path, lab_key())
    earlier, manager = made(world.issued()), as_user(world.manager)
    put_key(settings, tmp_path, tls_key())
    first, second = world.issued(), world.issued()
    assert (made(first), made(second), status_of(world, "Seal")[0]) == (None, None, "bad")
    assert "The signing key is refused" in manager.get("/").text
    assert manager.get(f"/certificates/{earlier.pk}/pdf/").content == earlier.content
    url = f"/certificates/{first.pk}/no-seal/"
    assert url in manager.get(first.get_absolute_url()).text
    assert url not in as_user(world.technician).get(first.get_absolute_url()).text
    send(manager, url, reason="The new key takes a week.")
    assert (made(first).sealed_by, made(second)) == ("", None)
    assert AuditEntry.objects.get(action="decided").reason == "The new key takes a week."
    assert [fault for _name, _count, find in integrity.checks() for fault in find()] == []
