import json
from base64 import urlsafe_b64decode
from contextlib import suppress
from pathlib import Path
from re import findall
from uuid import uuid4

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.db import connection, transaction
from django.db.models import QuerySet
from django.http import QueryDict
from django.test import Client

from calibration.accounts.services import people, sign_ins
from calibration.audit import erased_entries, hash_chain, trail
from calibration.background import mail
from calibration.erasure.services import erasing, plans
from calibration.erasure.texts import Eraser
from calibration.guards import Conflict
from calibration.instruments import services as instruments
from calibration.models import (
    AuditEntry,
    Customer,
    FormReceipt,
    Instrument,
    InstrumentImport,
    Job,
    Mail,
    RateLimitCounter,
    UnsentForm,
    User,
)
from calibration.recall.services import recall_actions, reminders
from certificates.models import Pdf
from certificates.services import rendering
from labweb.backup import restoring
from tests.accounts.steps import enrol, sign_in
from tests.pages.forms import controls, send
from tests.twins.steps import merge, verified

PERSONAL = ("żaneta", "бергова", "altname", "zberg", "z.old@", "5550199", "555 01", "555-01", "198.51.100.7")


def dump():
    """Gives each table's rows as text, with sessions and the tokens in links decoded."""
    tables = {}
    for model in apps.get_models(include_auto_created=True):
        text = json.dumps(
            list(QuerySet(model).values()),
            ensure_ascii=False,
            default=lambda value: str(bytes(value) if isinstance(value, memoryview) else value),
        )
        for token in findall(r"/(W[\w-]{20,}):", text):
            with suppress(ValueError):
                text += str(urlsafe_b64decode(token + "=="))
        tables[model._meta.db_table] = text.lower()
    tables["django_session"] += str([session.get_decoded() for session in Session.objects.all()]).lower()
    assert set(connection.introspection.table_names()) - set(tables) == {"django_migrations"}
    return tables


def holding(*texts):
    return {table for table, rows in dump().items() if any(text.lower() in rows for text in texts)}


def erase(world, person, texts=None):
    texts = texts or plans.proposed_texts(person)
    plan = plans.plan_erasure(person, texts)
    return erasing.erase(actor=world.manager, plan=plan, reason="Asked.", fingerprint=plan.fingerprint)


@pytest.fixture
def contact(world):
    """A contact who has changed their name, and has used all that a contact can."""
    values = {"name": "Żaneta Altname", "username": "zberg", "email": "z.old@example.com"}
    contact = people.update_user(actor=world.manager, user=world.customer, values=values)
    sign_ins.invite(actor=world.manager, user=contact)
    values = {"name": "Żaneta Бергова", "email": "ZBerg@example.com"}
    contact = people.update_user(actor=world.manager, user=contact, values=values)
    values = {"email": "zberg@example.com", "phone": "030 555 0199", "notes": "Ask żaneta бергова. Gate 4."}
    people.update_customer(actor=world.manager, customer=world.owner, values=values)
    instruments.update_instrument(
        actor=world.technician,
        instrument=world.gauge,
        values={"notes": "Call (030) 555-0199"},
        reason="Żaneta Бергова wrote.",
    )
    recall_actions.request_recalibration(
        actor=contact, instruments=Instrument.objects.all(), note="Yours, Żaneta"
    )
    people.create_token(actor=contact, name="Laptop of zberg")
    contact.refresh_from_db()
    return contact


def test_no_table_holds_an_erased_contact_and_the_records_still_verify(world, contact, as_user, settings):
    browser, halfway = Client(), Client()
    rendering.perform(world.issued().render_id)
    settings.SENDS_MAIL = True
    sign_ins.ask_for_reset(address=contact.email)
    mail.perform(Mail.objects.first().job_id)
    sign_ins.invite(actor=world.manager, user=contact)
    Job.objects.filter(mail=Mail.objects.first()).update(error="550 zberg@example.com is unknown")
    link = reminders.opt_out_footer(world.owner, contact.email).split()[-1]
    Client().post(link)
    sign_in("zberg", client=browser, address="198.51.100.7")
    enrol(contact)
    sign_in("zberg", client=halfway, address="198.51.100.7")
    halfway.post("/accounts/login/code/", {"code": "000000"})
    end, pdf, counters = (
        verified().split()[-1],
        bytes(Pdf.objects.get().content),
        RateLimitCounter.objects.count(),
    )
    assert len(holding(*PERSONAL)) == 9

    client, url = as_user(world.manager), f"/users/{contact.pk}/erase/"
    page = client.get(url)
    assert {"Żaneta Altname", "z.old@example.com", "030 555 0199"} < set(
        controls(page)["texts"][0].splitlines()
    )
    [seen] = findall(r'name="erase" value="(\w+)"', page.text)
    assert "Look it over again" in send(client, url, page, erase=seen, reason="Asked.", texts="Gate").text
    assert send(client, url, page, erase=seen, reason="Żaneta Бергова asked.").status_code == 302

    assert holding(*PERSONAL) == set()
    assert [session.get_decoded()["_auth_user_id"] for session in Session.objects.all()] == [
        str(world.manager.pk)
    ]
    assert RateLimitCounter.objects.count() < counters
    assert not Job.objects.filter(task=mail.TASK, state="waiting").exists()
    assert Client().post(link).status_code == 404
    assert Customer.objects.values_list("email", "phone", "notes").get(pk=world.owner.pk) == (
        "",
        "",
        "Ask [erased]. Gate 4.",
    )
    assert bytes(Pdf.objects.get().content) == pdf
    report = verified("--since", end)
    assert "are intact" in report
    assert "erased by Test Manager" in report
    assert [client.get(path).status_code for path in (url, "/audit/", "/outbox/", "/users/")] == [
        404,
        200,
        200,
        200,
    ]


def test_an_erasure_hides_no_alteration(world, contact):
    own = AuditEntry.objects.filter(subject_type="user", subject_id=contact.pk).last()
    world.issued()
    with transaction.atomic():
        QuerySet(AuditEntry).filter(pk=own.pk).update(actor_name="Another")
        with pytest.raises(Conflict, match=f"entry {own.pk} has been altered"):
            erase(world, contact)
        assert User.objects.filter(username="zberg").exists()
        transaction.set_rollback(True)
    erase(world, contact)
    assert "are intact" in verified()

    erasure, issued = AuditEntry.objects.get(action="erased"), AuditEntry.objects.get(action="issued")
    plain = AuditEntry.objects.filter(subject_type="instrument").last()

    def alter(entry, **values):
        QuerySet(AuditEntry).filter(pk=entry.pk).update(**values)
        return erased_entries.listed(entry, hash_chain.entry_digest(AuditEntry.objects.get(pk=entry.pk)))

    for change, altered in [
        (lambda: alter(own, reason="Made up."), own),
        (lambda: alter(own, subject=own.subject, changes=own.changes), own),
        (lambda: alter(erasure, changes=[*erasure.changes, alter(own, reason="Made up.")]), erasure),
        (lambda: alter(erasure, changes="nonsense"), erasure),
        (lambda: trail.record(None, "erased", world.owner, [alter(issued, reason="[erased]")]), issued),
        (lambda: trail.record(None, "erased", world.owner, [alter(plain, reason="Made up.")]), plain),
    ]:
        with transaction.atomic():
            change()
            assert any(f"entry {altered.pk} " in fault for fault in hash_chain.faults())
            transaction.set_rollback(True)


def test_what_is_kept_is_named_and_a_namesake_is_left_alone(world, contact, api):
    run = world.issued(remarks="Witnessed by Żaneta Бергова.").run
    people.update_customer(
        actor=world.manager, customer=world.rival, values={"notes": "Żaneta Бергова buys."}
    )
    people.update_user(actor=world.manager, user=world.outsider, values={"email": "zberg@example.com"})
    program, url = api(world.manager), f"/api/v1/users/{contact.pk}/erase/"
    preview = program.post(f"{url}preview/").json()
    assert preview["kept"] == ["Test Outsider (email)", f"{run} (remarks)"]
    assert program.post(f"{url}preview/", {"texts": ["ab"]}).status_code == 400
    assert program.post(url, {"reason": "Asked.", "fingerprint": preview["fingerprint"]}).status_code == 204
    assert Customer.objects.get(pk=world.rival.pk).notes == "Żaneta Бергова buys."
    assert "Бергова" in str(
        AuditEntry.objects.filter(subject_type="customer", subject_id=world.rival.pk).first().changes
    )
    assert "are intact" in verified()


def test_whoever_has_worked_for_the_lab_is_not_erased(world):
    values = {"role": "customer", "customer": world.owner}
    for user in (
        world.manager,
        people.update_user(actor=world.manager, user=world.technician, values=values),
    ):
        with pytest.raises(Conflict, match="has worked for the lab"):
            erase(world, user)


def test_a_private_customer_is_erased_in_steps_and_after_a_merge(world):
    person, twin = (world.firm(name) for name in ("Żaneta Бергова", "żaneta бергова"))
    people.update_customer(actor=world.manager, customer=twin, values={"email": "zberg@example.com"})
    world.instrument(owner=twin)
    person = merge(world, twin, person)
    erase(world, person, ["zberg@example.com"])
    assert erase(world, person, ["Żaneta Бергова"]).name == f"[erased] {person.pk}"
    assert holding(*PERSONAL) == set()
    assert "are intact" in verified()


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("Berg, BERG and Bergen.", "[erased], [erased] and Bergen."),
        (
            "Dr.Berg, o-berg@x.example, berg@x.example.org",
            "Dr.[erased], o-berg@x.example, berg@x.example.org",
        ),
        ("Berg & Co. thanks Berg", "Berg & Co. thanks [erased]"),
        ("o.berg@x.example, berg@y.example, berg@x.example.", "o.berg@x.example, berg@y.example, [erased]."),
        ("+49 30/555-0199, 493055501990", "[erased], 493055501990"),
    ],
)
def test_only_whole_names_addresses_and_numbers_are_erased(text, left):
    assert Eraser(["berg", "berg@x.example", "+49 (30) 555 0199"], ["Berg & Co."]).erase(text) == left


def test_a_lab_of_the_first_release_still_verifies_after_erasing_and_merging(transactional_db):
    restoring.restore(Path(__file__).parents[1] / "releases/0.1.0/lab.backup")
    end = verified().split()[-1]
    contact, other = (User.objects.get(username=name) for name in ("other-customer", "customer"))
    world = type("World", (), {"manager": User.objects.get(username="manager")})
    assert "calibration_auditentry" in holding(contact.name)
    erase(world, contact)
    assert holding(contact.name, contact.email) == set()
    merge(world, contact.customer, other.customer)
    assert "are intact" in verified("--since", end)


def test_imports_and_kept_forms_lose_the_name_too(world, contact):
    batch = world.checked_list("Tag,Notes\nPI-101,Ask Żaneta Бергова\n")
    InstrumentImport.objects.update(name="List from Żaneta Бергова.csv")
    world.revise(batch)
    FormReceipt.objects.create(key="k", request_id=uuid4(), answer={"messages": [[25, "zberg is invited."]]})
    typed = QueryDict(mutable=True)
    typed.update({"notes": "Żaneta Бергова & son", "tag": ""})
    form = UnsentForm.objects.create(user=world.technician, typed=typed.urlencode())
    assert {"calibration_importedrow", "calibration_formreceipt"} < holding(*PERSONAL)
    assert "030 555 0199" in " ".join(plans.plan_erasure(contact, plans.proposed_texts(contact)).losses)

    erase(world, contact)

    form.refresh_from_db()
    assert (holding(*PERSONAL), QueryDict(form.typed).dict()) == (
        set(),
        {"notes": "[erased] & son", "tag": ""},
    )
