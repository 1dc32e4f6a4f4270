import re
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from calibration.lab import services as lab
from calibration.spreadsheets import MAX_BYTES
from tests.pages.test_routes import records, visits  # noqa: F401

PAGE = b"<html><script>alert(1)</script></html>"
INLINE = re.compile(rb"<style|\sstyle=|\son[a-z]+=|javascript:|<script(?![^>]*(\ssrc=|application/json))")
DRAWING = b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'


def upload(content, name="page.html"):
    return {"file": SimpleUploadedFile(name, content, "text/html")}


def scan_address(world):
    return f"/api/v1/standard-certificates/{world.standard.standard_certificates.get().pk}/scan/"


def test_every_answer_has_the_policy_and_every_file_is_a_download(world, records):  # noqa: F811
    shown = set()
    for label, _use, response, content in visits(world, records, "manager"):
        assert response["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in response["Content-Security-Policy"]
        assert response["X-Content-Type-Options"] == "nosniff"
        if response.get("Content-Type", "").startswith("text/html"):
            assert not INLINE.search(content), label
        is_page = response.get("Content-Type", "text/html").startswith(("text/html", "application/json"))
        if not is_page and not response.get("Content-Disposition", "").startswith("attachment"):
            shown.add(response.resolver_match.url_name)
    # labweb makes each of these itself.
    assert shown <= {"lab-logo", "preview-pdf", "api-runs-preview", "calendar", "api-schema"}
    assert "lab-logo" in shown


@pytest.mark.parametrize("content", [PAGE, DRAWING])
def test_a_page_is_not_taken_as_a_scan(world, api, content):
    response = api(world.manager).post(scan_address(world), upload(content, "scan.pdf"), format="multipart")
    assert "A scan is a PDF" in response.json()["errors"][0]["message"]


def test_a_page_disguised_as_a_scan_keeps_neither_its_name_nor_its_type(world, api):
    client = api(world.manager)
    client.post(scan_address(world), upload(b"%PDF-" + PAGE), format="multipart")
    response = client.get(scan_address(world), HTTP_ACCEPT="text/html")
    assert response["Content-Type"] == "application/pdf"
    assert response["Content-Disposition"].startswith("attachment;")
    assert response["Content-Disposition"].endswith('.pdf"')


def test_only_pixels_of_a_logo_are_served(world, as_user):
    picture = BytesIO()
    Image.new("RGB", (4, 4)).save(picture, "GIF", comment=PAGE)
    lab.set_logo(actor=world.manager, picture=picture.getvalue() + PAGE)
    response = as_user(world.customer).get("/lab/logo/")
    assert (response["Content-Type"], b"script" in response.content) == ("image/png", False)


def test_each_upload_states_its_limit(world, api, as_user):
    run, program, browser = world.start().pk, api(world.manager), as_user(world.manager)
    large, owner = b"%PDF-" + b"0" * MAX_BYTES, {"customer": world.owner.pk}
    for address, more in (
        (scan_address(world), {}),
        (f"/api/v1/runs/{run}/table/", {}),
        ("/api/v1/instrument-imports/", owner),
    ):
        assert "20 MB" in program.post(address, upload(large) | more, format="multipart").text, address
    for address, more in ((f"/runs/{run}/import/as_found/", {}), ("/instruments/imports/new/", owner)):
        assert "limit of 20 MB" in browser.post(address, upload(large) | more).text, address


@pytest.mark.parametrize("path", ["/accounts/login/", "/verify/any/", "/api/v1/evaluate/"])
@pytest.mark.parametrize(
    ("headers", "status", "words"),
    [
        ({"CONTENT_LENGTH": str(64 * 2**20 + 1)}, 413, "limit of 64 MB"),
        ({"CONTENT_LENGTH": "-1"}, 400, "not a count of bytes"),
        ({"HTTP_TRANSFER_ENCODING": "chunked"}, 411, "with a Content-Length"),
    ],
)
def test_a_large_request_is_refused_without_its_body_or_the_database(client, path, headers, status, words):
    response = client.generic("POST", path, **headers)
    assert (response.status_code, words in response.text) == (status, True)
