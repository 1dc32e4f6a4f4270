"""The public page on which anyone can check a certificate."""

import re
from io import BytesIO

from django.test import Client

from tests.certificates.steps import made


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
