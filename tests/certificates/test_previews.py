"""A run's draft, and the preview of a new look."""

import re
from io import BytesIO

import pytest
from PIL import Image

from calibration.guards import Conflict
from calibration.models import Lab
from calibration.scope import services as capabilities
from certificates.models import Certificate, Preview
from certificates.services import previews
from tests.certificates.steps import made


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
