"""The seal, the draft, the public page, labels and numbers."""

import re
import subprocess
from datetime import UTC, datetime, timedelta
from io import BytesIO

import pytest
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone
from PIL import Image

from calibration import clock
from calibration.guards import Conflict
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import Lab
from calibration.scope import services as capabilities
from certificates import seal
from certificates.models import Certificate, Pdf, Preview
from certificates.services import previews, rendering
from tests.certificates.dcc.checking import assert_valid


def made(certificate):
    rendering.perform(certificate.render_id)
    return Pdf.objects.filter(certificate=certificate).first()


@pytest.fixture
def give_key(settings, tmp_path):
    def give(days=(-1, 30), password="open sesame"):
        path = tmp_path / "seal.p12"
        path.write_bytes(
            seal.self_made_key(*(timezone.now() + timedelta(days=each) for each in days), password)
        )
        settings.SIGNING_KEY, settings.SIGNING_PASSWORD = str(path), "open sesame"
        return path

    return give


def poppler(tmp_path, content, *command):
    (tmp_path / "file.pdf").write_bytes(content)
    return subprocess.run([*command, "file.pdf"], cwd=tmp_path, capture_output=True, text=True).stdout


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


def test_the_draft_is_the_certificate_but_for_its_mark_and_number(world, pdf_text):
    run = world.submitted(remarks="The glass is scratched.")
    previews.perform(previews.preview_of(actor=world.technician, run=run).job_id)
    draft = pdf_text(previews.preview_of(actor=world.manager, run=run).content).split("\f")[:-1]
    assert (Preview.objects.count(), Certificate.objects.count()) == (1, 0)
    certificate = world.approve(run)
    final = pdf_text(made(certificate).content).split("\f")[:-1]
    for page, issued in zip(draft, final, strict=True):
        assert "Draft" in page
        assert certificate.number not in page
        assert sorted(re.findall(r"\d\.\d+", page)) == sorted(re.findall(r"\d\.\d+", issued))


def test_an_unfinished_run_says_why_it_has_no_draft(world):
    with pytest.raises(Conflict, match="cells are empty"):
        previews.preview_of(actor=world.technician, run=world.start())


def test_a_stranger_learns_the_status_and_neither_customer_nor_result(world, api):
    certificate = world.issued(order_number="SECRET-7")
    url = api(world.customer).get(f"/api/v1/certificates/{certificate.pk}/").json()["verify_url"]
    assert url.endswith(certificate.contents["issue"]["verify_url"].split("/", 3)[3])
    page = Client().get(url).content.decode()
    for shown in ("Test Lab", certificate.number, "Bourdon", "004711", str(world.day(0)), "Current"):
        assert shown in page
    assert not re.search(r"First Firm|PI-101|SECRET-7|Pass\b|12\.02", page)
    world.withdraw(certificate, "First Firm sent another.")
    page = Client().get(url).content.decode()
    assert "Withdrawn" in page
    assert "First Firm" not in page
    assert Client().get(url[:-3] + "zz/").status_code == 404


def test_a_dropped_pdf_is_checked_against_the_stored_hash(world):
    certificate = world.issued()
    content = bytes(made(certificate).content)

    def answer(file):
        return Client(enforce_csrf_checks=True).post(certificate.verify_path, {"file": BytesIO(file)}).content

    assert b"unaltered." in answer(content)
    assert b"This is not the file" in answer(content + b"\n")
    assert b"This is not the file" in answer(b"")
    assert b"unaltered." in answer(bytes(certificate.pdf.dcc))
    new = world.approve(world.submit(world.replacement(certificate)))
    assert f"but of certificate {new}".encode() in answer(bytes(made(new).content))
    assert b"no longer current" in answer(content)


def test_a_scanned_label_opens_the_instrument_for_those_who_may_see_it(world, as_user):
    query = {"q": world.issued().contents["issue"]["verify_url"]}
    assert as_user(world.technician).get("/search/", query).url == world.gauge.get_absolute_url()
    assert as_user(world.outsider).get("/search/", query).status_code == 200


def test_each_part_of_a_chain_gets_a_label_and_a_withdrawn_certificate_none(world, as_user):
    values = {"chain_parts": "Display <b>7</b>\n\nCable 2"}
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values=values)
    chosen = [world.issued().pk, world.withdraw(world.issued()).pk]
    page = as_user(world.technician).get("/certificates/labels/", {"chosen": chosen}).content.decode()
    assert re.findall(r"<b>(\d/3 .*?)</b>", page) == [
        "1/3 PI-101",
        "2/3 Display &lt;b&gt;7&lt;/b&gt;",
        "3/3 Cable 2",
    ]
    assert "Due" not in page


def test_numbers_follow_the_pattern_and_start_again_with_the_year(world):
    lab.update_lab(
        actor=world.manager, values={"number_pattern": "K/{YY}{MM}-{NNN}", "numbers_restart": True}
    )
    numbers, year = [], world.day(0).year - 2
    for moment in (datetime(year, 12, 30), datetime(year, 12, 31), datetime(year + 1, 1, 1)):  # noqa: DTZ001
        with clock.set_to(moment.replace(tzinfo=UTC)):
            numbers.append(world.issued().number)
    assert numbers == [f"K/{year % 100}12-001", f"K/{year % 100}12-002", f"K/{year % 100 + 1}01-001"]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("K", "running number"), ("{N}{NN}", "once"), ("{year}-{N}", "{year}"), ("<{N}", "<"), ("{N}", "YYYY")],
)
def test_a_pattern_that_could_give_twins_is_refused(world, pattern, words):
    with pytest.raises(ValidationError, match=words):
        lab.update_lab(actor=world.manager, values={"number_pattern": pattern, "numbers_restart": True})


def test_the_preview_shows_a_new_look_and_saves_it_only_when_asked(world, as_user):
    client, picture = as_user(world.manager), BytesIO()
    Image.new("RGB", (40, 20)).save(picture, "PNG")
    picture.seek(0)
    typed = {"number_pattern": "Z-{NN}", "accreditation": "Accredited by <i>us</i>."}
    page = client.post("/lab/certificates/", {**typed, "picture": picture, "preview": ""}).content.decode()
    assert "Z-01" in page
    assert "data:image/png" in page
    assert (Lab.current().logo, Lab.current().accreditation) == (None, "")
    kept = re.search(r'picture.kept" value="(.*?)"', page)[1]
    assert client.post("/lab/certificates/", {**typed, "picture.kept": kept}).status_code == 302
    assert "no accredited scope is recorded" in client.get("/lab/certificates/").text
    scope = {"quantity": "gauge", "range_low": "0", "range_high": "60", "unit": "bar"}
    capabilities.save_capability(
        actor=world.manager, capability=None, values=scope | {"uncertainty_percent": "0.01"}
    )
    certificate = world.issued()
    assert (certificate.number, certificate.contents["accreditation"]) == ("Z-01", typed["accreditation"])
    assert certificate.contents["logo"]
    assert b"not a PNG" in client.post("/lab/certificates/", {**typed, "picture": BytesIO(b"<svg/>")}).content
