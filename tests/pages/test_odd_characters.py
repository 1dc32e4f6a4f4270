"""No character in anyone's text breaks a page, an export, a feed, a file's name or a header."""

import csv
import re
from io import BytesIO, StringIO
from zipfile import ZipFile

from django.apps import apps
from django.db import models
from django.db.models import Value
from django.db.models.functions import Concat, Left
from django.urls import reverse
from icalendar import Calendar
from lxml import etree

from calibration.accounts.services import sign_ins
from calibration.models import User
from calibration.models.fields import NumberField
from certificates import dcc
from certificates.contents import contents_of
from tests.pages.routes import ROUTES
from tests.pages.test_routes import records  # noqa: F401

ODD = '\uffff\ufffe\r\n\v\x01\x7f\x85\u2028"<&/\\;\r✅\n'
# Nobody types these, or they are checked against a pattern or a list.
NOT_FREE = re.compile(
    r"password|secret|digest|sha256|token|^key$|^task$|unit$|^stage$|^column$|^content_type$|^subject_type$"
    r"|^nominal$|^reminder_days$|^username$|^always_loaded$|^text$"
)


def spoil_every_text():
    for model in [
        *apps.get_app_config("calibration").get_models(),
        *apps.get_app_config("certificates").get_models(),
    ]:
        spoilt = {
            field.name: Concat(
                Left(field.name, (field.max_length or 4000) - len(ODD)),
                Value(ODD),
                output_field=models.TextField(),
            )
            for field in model._meta.fields
            if isinstance(field, models.CharField | models.TextField)
            and not (isinstance(field, NumberField) or field.choices or field.primary_key)
            and field.editable
            and not NOT_FREE.search(field.name)
            and (field.max_length or 4000) >= 40
            and (model.__name__, field.name) != ("InputStandard", "name")
        }
        if spoilt:
            models.QuerySet(model).update(**spoilt)


def read(response):
    """Reads an answer as its recipient's program would, and gives its kind."""
    content = b"".join(response.streaming_content) if response.streaming else response.content
    kind = response.get("Content-Type", "").partition(";")[0]
    assert all(re.fullmatch(r"[ -~]*", value) for value in response.headers.values())
    assert not re.search(r"%(0.|2F|5C)|/", response.get("Content-Disposition", ""))
    if kind.endswith(("sheet", "zip")):
        with ZipFile(BytesIO(content)) as archive:
            for name in archive.namelist():
                assert name.isprintable()
                if name.endswith(".xml"):
                    etree.fromstring(archive.read(name))
    elif kind == "text/csv":
        assert len({len(row) for row in csv.reader(StringIO(content.decode("utf-8-sig"), newline=""))}) == 1
    elif kind == "text/calendar":
        # RFC 5545, 3.1 and 3.3.11.
        assert not re.search(rb"[\x00-\x08\x0a-\x1f\x7f]", content.replace(b"\r\n", b""))
        assert Calendar.from_ical(content).events
    elif kind.endswith("xml"):
        etree.fromstring(content)
    return kind, content


def test_every_route_and_export_takes_any_character(world, records, as_user):  # noqa: F811
    sign_ins.set_feed(actor=world.manager, wanted=True)
    records["outsiders_feed"] = User.objects.get(pk=world.manager.pk).feed_secret
    spoil_every_text()
    client, kinds = as_user(world.manager), []
    for name, uses in ROUTES.items():
        for use in uses:
            if use.method != "get" or name in ("api-schema", "api-docs"):
                continue
            url = reverse(name, args=[records.get(arg, arg) for arg in use.args])
            kind, content = read(client.get(url))
            exports = ("csv", "xlsx") if b"export=xlsx" in content else ()
            kinds += [kind, *(read(client.get(url, {"export": export}))[0] for export in exports)]
    assert {"text/csv", "text/calendar", "application/zip", "application/xml", "application/pdf"} <= set(
        kinds
    )
    assert sum(kind.endswith("sheet") for kind in kinds) > 15

    found = world.assess(world.gauge.runs.get(pk=records["submitted"]))
    stages = [(stage.stage, stage.calculation_document, stage.result_document) for stage in found.evaluations]
    assert "✅" in "".join(etree.fromstring(dcc.write(contents_of(found, world.lab), stages)).itertext())
