import re
import socket
from datetime import timedelta
from hashlib import sha256

import pytest
from django.utils import timezone

from calibration.accounts.services import people
from calibration.background import jobs
from calibration.guards import Conflict
from calibration.lab import services as lab
from calibration.models import Job
from certificates import pdf
from certificates.models import Certificate, Pdf
from certificates.services import rendering


def rendered(certificate):
    rendering.perform(certificate.render_id)
    return Pdf.objects.get(certificate=certificate).content


def test_every_page_has_the_number_and_the_last_marks_the_end(world, pdf_text):
    certificate = world.issued()
    content = rendered(certificate)
    pages = pdf_text(content).rstrip("\f").split("\f")
    for index, page in enumerate(pages, start=1):
        assert certificate.number in page
        assert f"Page {index} of {len(pages)}" in page
        assert ("End of the certificate" in page) == (index == len(pages))
    assert Pdf.objects.get().sha256 == sha256(content).hexdigest()


def test_the_due_date_is_printed_only_where_the_customer_agreed(world):
    assert "Next calibration due" not in str(world.issued().contents)
    people.update_customer(
        actor=world.manager, customer=world.owner, values={"due_date_on_certificates": True}
    )
    assert "Next calibration due" in str(world.issued().contents)
    assert "Next calibration due" not in str(world.issued(intermediate_check=True).contents)
    type(world.gauge).objects.filter(pk=world.gauge.pk).update(needs_no_calibration=True)
    assert "Next calibration due" not in str(world.issued().contents)


def test_markup_in_a_name_prints_as_text_and_fetches_nothing(world, pdf_text, as_user):
    with socket.create_server(("127.0.0.1", 0)) as bait:
        bait.setblocking(False)
        name = f'<img src="http://127.0.0.1:{bait.getsockname()[1]}/x">'
        people.update_customer(actor=world.manager, customer=world.owner, values={"name": name})
        certificate = world.issued(remarks="</style><b>bold</b> Ёж & µ")
        text = pdf_text(rendered(certificate))
        with pytest.raises(BlockingIOError):
            bait.accept()
    assert name in text
    assert "</style><b>bold</b> Ёж & µ" in text
    for url in ("/", "/customers/", "/audit/", "/certificates/", certificate.get_absolute_url()):
        assert b'<img src="http' not in as_user(world.manager).get(url).content


def test_the_renderer_loads_only_its_own_fonts(tmp_path):
    (tmp_path / "secret").write_text("secret")
    for url in ((tmp_path / "secret").as_uri(), "font:../__init__.py"):
        with pytest.raises(ValueError, match="loads nothing"):
            pdf._OwnAssets().fetch(url)  # noqa: SLF001


def test_a_pdf_is_never_rendered_anew(world):
    certificate = world.issued()
    first = bytes(rendered(certificate))
    assert bytes(rendered(certificate)) == first
    with pytest.raises(Conflict):
        rendering.retry_render(actor=world.manager, certificate=certificate)


def test_a_dead_workers_job_is_taken_up_once_its_lease_ends(world, monkeypatch):
    certificate, woken = world.issued(), []
    monkeypatch.setattr(jobs, "wake_worker", woken.append)
    Job.objects.update(state="working", attempts=1, held_until=timezone.now() + timedelta(minutes=1))
    jobs.sweep()
    assert woken == []
    Job.objects.update(held_until=timezone.now() - timedelta(seconds=1))
    jobs.sweep()
    assert woken == [certificate.render]
    assert rendered(certificate)[:5] == b"%PDF-"


def test_a_job_that_keeps_killing_workers_is_given_up(world):
    certificate = world.issued()
    Job.objects.update(state="working", attempts=3, held_until=timezone.now() - timedelta(seconds=1))
    rendering.perform(certificate.render_id)
    assert "stopped 3 times" in Certificate.objects.get().render.error


def test_a_cover_with_long_names_in_two_languages_stays_on_one_page(world, pdf_text):
    values = {"name": "Long Name " * 15, "address": "Road\nHouse\nTown\nCountry", "language": "ru+en"}
    people.update_customer(actor=world.manager, customer=world.owner, values=values)
    lab.update_lab(actor=world.manager, values={"accreditation": "Accredited for a scope. " * 20})
    gauge = world.instrument(description="Long gauge " * 15, maker="M", model="T", chain_parts="A\nB\nC")
    cover = pdf_text(rendered(world.issued(gauge, order_number="7"))).split("\f")[0]
    assert "month and year." in cover
    assert re.search(r"Заводской номер +004711", cover)


def test_the_totals_of_a_budget_stand_on_the_page_of_its_table(world, pdf_text):
    certificate = world.approve(world.submit(world.caliper_run(prints_budget=True)))
    pages = pdf_text(rendered(certificate)).split("\f")
    budgets = [page.count("Budget at") for page in pages]
    assert sum(budgets) > 1
    assert [page.count("Combined u") for page in pages] == budgets
