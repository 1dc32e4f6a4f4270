"""A failure as found is shown wherever a verdict is, and a measurement report is no calibration."""

import csv
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.urls import reverse

from calibration.accounts.services import people, sign_ins
from calibration.background import jobs
from calibration.models import Impact, ImpactItem, Job, Mail, User
from certificates.services import notices
from tests.summaries import Multimeter, adjusted
from tests.world import ANNEX_B, FAILING

AS_FOUND = "Out of tolerance as found"
ADVICE = "Check what you have measured"


def content_of(response):
    return b"".join(response.streaming_content)


def rows_of(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


def mail_about(world, certificate):
    people.save_user(world.manager, world.customer, {"email": "first@example.com"}, None)
    notices.notify_of_pdf(certificate)
    return Mail.objects.get()


def test_every_page_with_the_verdict_says_how_it_was_found(world, as_user):
    run, manager, customer = adjusted(world), as_user(world.manager), as_user(world.customer)
    assert AS_FOUND in manager.get("/").text
    certificate = world.approve(run)
    shared = ["/", "/certificates/", "/search/?q=PI-101", world.gauge.get_absolute_url()]
    for path in [*shared, certificate.get_absolute_url()]:
        assert AS_FOUND in customer.get(path).text, path
    for path in [*shared, "/runs/", f"{reverse('labels')}?chosen={certificate.pk}"]:
        assert AS_FOUND in manager.get(path).text, path
    sign_ins.set_feed(actor=world.customer, wanted=True)
    secret = User.objects.get(pk=world.customer.pk).feed_secret
    assert AS_FOUND in customer.get(reverse("calendar", args=[secret])).text.replace("\r\n ", "")


def test_an_adjustment_within_the_tolerance_raises_no_alarm(world, as_user):
    certificate = world.approve(adjusted(world, ANNEX_B))
    mail = mail_about(world, certificate)
    assert AS_FOUND not in as_user(world.customer).get("/").text + mail.subject + mail.body


def test_exports_gain_it_after_their_old_columns(world, as_user):
    world.approve(adjusted(world))
    client = as_user(world.manager)
    archive = ZipFile(BytesIO(content_of(client.get(reverse("certificate-archive")))))
    exports = [content_of(client.get(f"/{name}/?export=csv")) for name in ("runs", "certificates")]
    for [row] in map(rows_of, [*exports, archive.read("index.csv")]):
        assert row["Result"] == "Pass"
        assert list(row.items())[-2:] == [("As found", AS_FOUND), ("Document", "Calibration certificate")]


@pytest.mark.parametrize("wanted", ["fail", "out_of_tolerance"])
def test_lists_and_the_api_filter_by_it(world, api, as_user, wanted):
    passed, certificate = world.issued(), world.approve(adjusted(world))
    Multimeter(world).measure()
    for name, user in (("certificates", world.customer), ("runs", world.manager)):
        [found] = api(user).get(f"/api/v1/{name}/?as_found_verdict={wanted}").json()["results"]
        assert (found["verdict"], found["as_found_verdict"]) == ("pass", "fail")
    page = as_user(world.customer).get(f"/certificates/?as_found_verdict={wanted}").text
    assert (certificate.number in page, passed.number in page) == (True, False)


def test_the_mail_tells_the_customer_to_check_their_measurements(world):
    mail = mail_about(world, world.approve(adjusted(world)))
    assert (AS_FOUND in mail.subject, AS_FOUND in mail.body, ADVICE in mail.body) == (True, True, True)


def test_the_mail_states_a_plain_fail(world):
    mail = mail_about(world, world.issued(table=FAILING))
    assert ("Fail" in mail.subject, "Result: Fail" in mail.body, ADVICE in mail.body) == (True, True, True)


def test_the_mail_of_a_replacement_states_its_failure(world):
    replacement = world.fill(world.replacement(world.issued()), FAILING)
    assert "Result: Fail" in mail_about(world, world.approve(world.submit(replacement))).body


def test_a_measurement_report_is_called_one_and_has_no_verdict_or_label(world, as_user):
    report = Multimeter(world).measure()
    mail = mail_about(world, report)
    assert mail.subject == f"Measurement report {report.number} is ready"
    assert "alibration" not in mail.body
    client = as_user(world.manager)
    for path in ("/certificates/", "/runs/", report.verify_path):
        page = client.get(path).text
        assert ("Measurement report" in page, 'class="badge bad"' in page) == (True, False), path
    [row] = rows_of(content_of(client.get("/certificates/?export=csv")))
    assert (row["Result"], row["As found"], row["Document"]) == ("", "", "Measurement report")
    assert client.get(f"{reverse('labels')}?chosen={report.pk}").status_code == 302


def test_a_manager_is_told_of_certificates_that_an_upgrade_puts_in_doubt(world, as_user):
    today = world.day(0)
    impact = Impact.objects.create(cause="upgrade", since=today, until=today, job=jobs.queue("none"))
    Job.objects.filter(pk=impact.job_id).update(state=Job.State.DONE)
    for decision in ("", "replace", "stands"):
        ImpactItem.objects.create(impact=impact, run=world.issued().run, rank=0, shifts={}, decision=decision)
    notice = "After the upgrade, 2 issued certificates need a look."
    assert f'href="{impact.get_absolute_url()}">{notice}' in as_user(world.manager).get("/").text
    assert notice not in as_user(world.technician).get("/").text
    impact.items.update(decision="stands")
    assert "After the upgrade" not in as_user(world.manager).get("/").text
