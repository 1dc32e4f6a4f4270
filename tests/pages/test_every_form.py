"""Each form is sent twice, from a page that is out of date, and after its session has ended."""

import re
from contextlib import contextmanager
from copy import deepcopy
from datetime import timedelta
from html import unescape
from urllib.parse import urlsplit

from django.apps import apps
from django.contrib.messages import get_messages
from django.db import connection, transaction
from django.http import QueryDict
from django.test import Client
from django.urls import resolve, reverse

from calibration.audit import trail
from calibration.models import AuditEntry, FormReceipt, UnsentForm
from calibration.web import receipts
from tests.pages.forms import controls
from tests.pages.routes import ROUTES
from tests.pages.samples import EXEMPT, NEVER_STALE, NEW_PASSWORD, SAMPLES, TYPED
from tests.pages.test_routes import records  # noqa: F401
from tests.world import PASSWORD

POSTED = {
    name: uses
    for name, listed in ROUTES.items()
    if not name.startswith("api-") and (uses := [use for use in listed if use.method == "post"])
}
_FORM = re.compile(r'(?s)<form[^>]*method="post".*?</form>')
_NOT_WORK = ("calibration_formreceipt", "calibration_unsentform", "calibration_ratelimitcounter")
HOW = "See “Forms” in docs/developing.md."


def test_each_route_that_takes_a_form_has_a_sample_or_a_reason():
    assert sorted(POSTED) == sorted([*SAMPLES, *EXEMPT]), (
        "In tests/pages/samples.py, enter each new route in SAMPLES, with what to type so that it saves, or "
        f"in EXEMPT, with the reason why it may be sent twice. {HOW}"
    )
    assert NEVER_STALE.keys() <= SAMPLES.keys()


def row_counts():
    tables = [
        model._meta.db_table
        for model in apps.get_models()
        if model._meta.app_label in ("calibration", "certificates") and model._meta.db_table not in _NOT_WORK
    ]
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"(SELECT count(*) FROM {table})" for table in tables))
        return dict(zip(tables, cursor.fetchone(), strict=True))


@contextmanager
def undone(client):
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    client.cookies = cookies


def faults_of_markup(page):
    for form in _FORM.findall(page.text):
        if 'name="form_stamp"' not in form or 'name="form_id"' not in form:
            yield "A form lacks its id and version. Put {% csrf_token %} in it, and render with the request."
        for address in re.findall(r'(?:form)?action="([^"]+)"', form):
            if (route := resolve(urlsplit(unescape(address)).path).url_name) not in POSTED:
                yield f"A form is sent to {route}. Enter it as `form` or `post` in tests/pages/routes.py."


def test_each_form_on_each_page_has_its_id_and_version(world, records, as_user):  # noqa: F811
    client, wrong = as_user(world.manager), {}
    for name, uses in ROUTES.items():
        for use in uses if not name.startswith("api-") else ():
            address = reverse(name, args=[records.get(arg, arg) for arg in use.args])
            page = client.get(address) if use.method == "get" else None
            if not page or "text/html" not in page.get("Content-Type", ""):
                continue
            faults = list(faults_of_markup(page))
            if name not in POSTED and any(
                "action=" not in form.partition(">")[0] for form in _FORM.findall(page.text)
            ):
                faults.append("It takes a form. Enter it as `form` in tests/pages/routes.py.")
            wrong |= {address: faults} if faults else {}
    assert wrong == {}, HOW


class Visit:
    """One form, opened and filled in."""

    def __init__(self, name, use, world, keys, client):
        sample, self.name, self.world, self.client = SAMPLES[name], name, world, client
        if sample.prepare:
            sample.prepare(world, keys)
        args = [keys.get(arg, arg) for arg in sample.args or use.args]
        self.address = reverse(name, args=args) + sample.query.format(**keys)
        has_page = any(use.method == "get" for use in ROUTES[name])
        # A button's form is on another page. Each page has the same stamp, in the form that signs out.
        opened = controls(client.get(self.address if has_page else reverse("account")))
        if not has_page:
            opened = {name: opened[name] for name in ("form_stamp", "form_id")}
        typed = {key: text.format(today=world.lab.today(), **keys) for key, text in sample.fields.items()}
        self.fields, self.has_text = opened | typed, any(TYPED in text for text in typed.values())
        self.before, self.edited = row_counts(), set()

    def send(self, client=None):
        return (client or self.client).post(self.address, self.fields)

    def twice(self):
        last = AuditEntry.objects.first().pk
        first, once = self.send(), row_counts()
        if once == self.before:
            said = re.findall(r'class="(?:notice )?(?:error|warning)"[^>]*>(.+?)</', first.text)
            said += sorted({str(message) for message in get_messages(first.wsgi_request)})
            yield f"Its sample saved nothing ({first.status_code}: {said}). See tests/pages/samples.py."
            return
        written = AuditEntry.objects.filter(pk__gt=last).exclude(action__in=["created", "issued", "recall"])
        made = AuditEntry.objects.filter(pk__gt=last, action__in=["created", "issued"])
        self.edited = set(written.values_list("subject_type", "subject_id")) - set(
            made.values_list("subject_type", "subject_id")
        )
        second = self.send()
        if row_counts() != once:
            yield "Sent twice, it acts twice. Have its service write the audit trail, and answer by redirect."
        elif (second.status_code, second.get("Location")) != (first.status_code, first.get("Location")):
            yield "Sent twice, it gives another answer."
        elif FormReceipt.objects.exclude(subject_type="").update(answer=None):
            # As if its process had been killed between the commit and the answer.
            onward = self.client.get(self.send().url, follow=True)
            if onward.status_code != 200 or row_counts() != once:
                yield "Sent again after its answer was lost, it acts twice or leads nowhere."

    def stale(self):
        if not self.edited or self.name in NEVER_STALE:
            return
        change = [trail.change("Colour", "Old colour", "New colour")]
        for kind, key in self.edited:
            colleague = {"actor": self.world.outsider, "actor_name": "A Colleague", "action": "changed"}
            trail.write([AuditEntry(subject_type=kind, subject_id=key, changes=change, **colleague)])
        before, page = row_counts(), self.send()
        if row_counts() != before:
            yield "It saves although its record has changed. Mend that, or enter it in NEVER_STALE."
        elif not all(text in page.text for text in ("Old colour", "New colour", "A Colleague")):
            yield "When it is stale, it does not show what has changed. Extend base.html."
        elif self.has_text and TYPED not in page.text:
            yield "When it is stale, it loses what was typed. Use `form_page`, or `form.attempt`."
        elif misread := self.misread(page):
            yield f"Stale, it would undo a change to {misread}. Give `initial` as the field cleans it."
        else:
            self.client.post(self.address, controls(page) | self.secrets())
            if row_counts() == before:
                yield "Once it was stale, it cannot be sent again."

    def misread(self, page):
        """Lists the fields that were left alone, and that the form takes for changed."""
        form = page.context.get("form")
        typed = {key for name in SAMPLES[self.name].fields for key in (name, name.rpartition(".")[0])}
        return [name for name in form.fields.keys() - typed if not form.is_left_alone(name)] if form else []

    def secrets(self):
        """Gives what no page fills in: passwords, and the button that is pressed."""
        secrets = (PASSWORD, NEW_PASSWORD)
        return {name: text for name, text in self.fields.items() if text in secrets or name == "erase"}

    def after_the_session(self):
        kept = self.send(Client()).url
        if any(NEW_PASSWORD in QueryDict(form.typed).dict().values() for form in UnsentForm.objects.all()):
            yield "A password is kept. Use `password_field`, and include forms/fields.html."
        if not self.has_text:
            return
        page = self.client.get(kept)
        if row_counts() != self.before:
            yield "It is saved while it is only being given back. Save through `form.attempt`."
        elif TYPED not in page.text:
            yield "After an ended session, what was typed does not come back. Bind it to `posted(request)`."
        else:
            self.client.post(kept, controls(page) | self.secrets())
            if row_counts() == self.before or UnsentForm.objects.exists():
                yield "After an ended session, it cannot be sent again."


def test_each_form_acts_once_knows_its_version_and_outlives_its_session(world, records, as_user, monkeypatch):  # noqa: F811
    monkeypatch.setattr(receipts, "PATIENCE", timedelta())
    clients, wrong = (
        {role: as_user(getattr(world, role)) for role in ("manager", "technician", "customer")},
        {},
    )
    for name in SAMPLES.keys() & POSTED.keys():
        client = clients[SAMPLES[name].role]
        for use in POSTED[name]:
            with undone(client):
                visit = Visit(name, use, world, records, client)
                for trial in (visit.twice, visit.stale, visit.after_the_session):
                    with undone(client):
                        for fault in trial():
                            wrong.setdefault(f"{name} at {visit.address}", fault)
    assert not wrong, "\n".join([*(f"{place}: {fault}" for place, fault in sorted(wrong.items())), HOW])
