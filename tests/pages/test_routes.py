import re
from copy import deepcopy
from io import BytesIO

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from PIL import Image

from calibration.accounts.services import people, sign_ins
from calibration.background import computations, mail, uploads
from calibration.custom_fields.services import add_field
from calibration.impact.services import impacts
from calibration.lab import services as lab
from calibration.models import AuditEntry, Influence, Job, Mail, RecalibrationRequest, RecallRule, Validation
from calibration.scope import services as capabilities
from calibration.standards import services as standards
from certificates.models import Preview
from certificates.services import rendering
from tests.pages.routes import ROLES, ROUTES


def patterns(resolver):
    for pattern in resolver.url_patterns:
        yield from patterns(pattern) if isinstance(pattern, URLResolver) else [pattern]


@pytest.fixture
def records(world):
    picture = BytesIO()
    Image.new("RGB", (40, 20)).save(picture, "PNG")
    lab.set_logo(actor=world.manager, picture=picture.getvalue())
    certificate = world.issued()
    rendering.perform(certificate.render_id)
    scanned = world.standard.standard_certificates.get()
    standards.correct_certificate(
        actor=world.manager, certificate=scanned, values={}, reason="", scan=b"%PDF-"
    )
    line = {"range_low": "0", "range_high": "100", "unit": "bar", "uncertainty_percent": "0.01"}
    warmth = {"reference": "20", "coefficient": "0.001"}
    faulty = world.new_standard()
    world.issued(standard=faulty)
    fault = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}
    impact = impacts.assess_impact(actor=world.manager, standard=faulty, values=fault)
    impacts.perform(impact.job_id)
    mail.queue_mail(
        key="test", customer=world.owner, recipient="first@example.com", subject="Test", body="Test"
    )
    own_run = world.caliper_run()
    sign_ins.set_feed(actor=world.outsider, wanted=True)
    world.outsider.refresh_from_db()
    found = {
        "preview": Preview.objects.create(
            pk="a" * 64, contents={}, job=Job.objects.create(), content=b"%PDF-"
        ),
        "validation": Validation.objects.create(
            asked_by=world.manager,
            job=Job.objects.create(state="done"),
            figures=1,
            report=scanned.standard.standard_certificates.get().scan,
        ),
        "dcc": uploads.keep_upload(actor=world.manager, name="a.xml", file=BytesIO(certificate.pdf.dcc)),
        "own_run": own_run,
        "own_procedure": own_run.procedure.procedure,
        "computation": computations.ask_for({"method": "budget"}),
        "request": RecalibrationRequest.objects.create(
            instrument=world.gauge, customer=world.owner, requested_by=world.customer
        ),
        "custom_field": add_field(actor=world.manager, name="Location"),
        "capability": capabilities.save_capability(actor=world.manager, capability=None, values=line),
        "influence": standards.save_influence(
            actor=world.manager, influence=Influence(standard=world.standard), values=warmth
        ),
        "impact": impact,
        "impact_item": impact.items.get(),
        "mail": Mail.objects.last(),
        **vars(world),
        "certificate": certificate,
        "approved": certificate.run,
        "submitted": world.submitted(),
        "draft": world.fill(world.start()),
        "standard_certificate": world.standard.standard_certificates.get(),
        "rule": RecallRule.objects.first(),
        "token": people.create_token(actor=world.customer, name="test")[0],
        "procedure": world.procedure(decision_rule="simple"),
        "job": impact.job,
        "imported": (imported := world.revise(world.checked_list("Tag\nPI-8\n"))),
        "imported_row": imported.rows.get(),
        "batch": world.checked_list("Tag,Range\nPI-7,0 to 6 bar\n"),
        "faulty_batch": world.checked_list("Tag,Range\nPI-7,big\n"),
        "upload": uploads.keep_upload(
            actor=world.technician, name="b.csv", file=BytesIO(b"p,M1,M2\n0,0,0\n60,60,60")
        ),
        "audit_entry": AuditEntry.objects.first(),
    }
    return {name: record.pk for name, record in found.items()} | {
        "setup_token": lab.setup_token(),
        "outsiders_feed": world.outsider.feed_secret,
    }


def visits(world, records, role):
    """Each use of each route, from the same state."""
    client = Client()
    if role != "anonymous":
        client.force_login(getattr(world, role))
    cookies = client.cookies
    for name, uses in ROUTES.items():
        for use in uses:
            url = reverse(name, args=[records.get(arg, arg) for arg in use.args])
            with transaction.atomic():
                client.cookies = deepcopy(cookies)
                body = {"data": {}, "content_type": "application/json"} if name.startswith("api-") else {}
                response = getattr(client, use.method)(url, **({} if use.method == "get" else body))
                content = b"".join(response.streaming_content) if response.streaming else response.content
                transaction.set_rollback(True)
            yield f"{use.method} {url}", use, response, content


def outcome(response):
    if response.status_code == 401 or response.get("Location", "").startswith("/accounts/login/?next="):
        return "in"
    return "ok" if response.status_code in (200, 201, 202, 204, 302, 400, 409) else response.status_code


def test_every_route_is_listed():
    assert sorted(str(pattern.name) for pattern in patterns(get_resolver())) == sorted(ROUTES)


def test_every_method_of_the_api_is_listed():
    for pattern in patterns(get_resolver()):
        offered = set(getattr(pattern.callback, "actions", ())) - {"head", "put"}
        assert offered <= {use.method for use in ROUTES[pattern.name]}, pattern.name


@pytest.mark.parametrize("role", ROLES)
def test_each_role_reaches_what_it_should(world, records, role):
    wrong = {}
    for label, use, response, content in visits(world, records, role):
        if outcome(response) != use.access[ROLES.index(role)]:
            wrong[label] = response.status_code
        elif role in ("outsider", "anonymous") and re.search(rb"First Firm|PI-101|004711", content):
            wrong[label] = "shows another customer's records"
        elif "text/html" in response.get("Content-Type", "") and re.search(
            rb">\s*None\s*<|\d\.\d{13}", content_of(content)
        ):
            wrong[label] = "shows a raw value"
    assert wrong == {}


def content_of(html):
    return re.sub(rb"(?s)<script.*?</script>|Settings on the item</dt><dd>None", b"", html)


@pytest.mark.parametrize("path", ["/instruments/", "/certificates/"])
@pytest.mark.parametrize("query", ["?export=csv", "?q=PI-101", "?customer=1", "?instrument=2"])
def test_filters_and_exports_stay_within_a_customers_reach(world, as_user, path, query):
    world.issued()
    response = as_user(world.outsider).get(path + query)
    assert b"004711" not in b"".join(response.streaming_content if response.streaming else [response.content])


def test_search_finds_a_customers_own_records_only(world, as_user):
    number = world.issued().number
    assert b"004711" in as_user(world.customer).get("/search/?q=pi-101").content
    assert b"004711" not in as_user(world.outsider).get("/search/?q=pi-101").content
    assert as_user(world.customer).get(f"/search/?q={number}").status_code == 302
    assert as_user(world.outsider).get(f"/search/?q={number}").status_code == 200
