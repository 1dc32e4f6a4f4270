"""The seal on a PDF, and what the sealed file holds."""

import re
from datetime import timedelta

import pytest
from django.utils import timezone

from certificates import seal
from certificates.services import rendering
from tests.certificates.dcc.checking import assert_valid
from tests.certificates.steps import made, poppler


@pytest.fixture
def give_key(settings, tmp_path):
    def give(days=(-1, 30), password="open sesame"):
        path = tmp_path / "seal.p12"
        path.write_bytes(
            seal.self_made_key(*(timezone.now() + timedelta(days=day) for day in days), password)
        )
        settings.SIGNING_KEY, settings.SIGNING_PASSWORD = str(path), "open sesame"
        return path

    return give


def test_pdfsig_calls_the_seal_valid_and_a_flipped_byte_invalid(world, give_key, tmp_path):
    give_key()
    content = bytearray(made(world.issued()).content)
    report = poppler(tmp_path, content, "pdfsig")
    for words in ("Signature is Valid", "ETSI.CAdES.detached", "Total document signed"):
        assert words in report
    content[content.index(b"stream") + 40] ^= 1
    assert "Digest Mismatch" in poppler(tmp_path, content, "pdfsig")


def test_the_sealed_pdf_declares_pdf_a_3_and_embeds_its_fonts_and_the_dcc(world, give_key, tmp_path, api):
    give_key()
    certificate = world.issued()
    pdf = made(certificate)
    assert re.search(r'pdfaid:part(="|>)3', poppler(tmp_path, pdf.content, "pdfinfo", "-meta"))
    assert {line.split()[-5] for line in poppler(tmp_path, pdf.content, "pdffonts").splitlines()[2:]} == {
        "yes"
    }
    poppler(tmp_path, pdf.content, "pdfdetach", "-saveall")
    client = api(world.customer)
    downloaded = client.get(client.get(f"/api/v1/certificates/{certificate.pk}/").json()["dcc_url"]).content
    assert (tmp_path / "dcc.xml").read_bytes() == downloaded
    assert_valid(downloaded)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda give, settings: give().unlink(), "cannot be read"),
        (lambda give, settings: give(days=(-9, -1)), "expired on"),
        (lambda give, settings: give(days=(1, 9)), "not valid before"),
        (lambda give, settings: give(password="another"), "does not open it"),
        (lambda give, settings: give().write_text("nonsense"), "not a PKCS #12"),
        (lambda give, settings: setattr(settings, "SIGNING_KEY", ""), "the worker has no key"),
    ],
)
def test_a_bad_key_is_a_visible_failure_and_never_an_unsigned_pdf(
    world, give_key, settings, as_user, fault, words
):
    give_key()
    certificate = world.issued()
    fault(give_key, settings)
    assert made(certificate) is None
    assert words in as_user(world.manager).get(certificate.get_absolute_url()).content.decode()
    give_key()
    rendering.retry_render(actor=world.manager, certificate=certificate)
    assert "demonstration key" in made(certificate).sealed_by
