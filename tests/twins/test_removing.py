from calibration.background import mail
from calibration.instruments import services as instruments
from calibration.models import AuditEntry, Customer, Instrument, Mail, StandardCertificate
from tests.pages.forms import send
from tests.twins.steps import merge, verified


def test_what_was_never_used_is_removed_and_the_audit_trail_keeps_it(world, as_user, api):
    client, program = as_user(world.manager), api(world.manager)
    twin = world.instrument()
    merge(world, twin, world.gauge)
    url = f"/instruments/{world.gauge.pk}/remove/"
    page = client.get(url)
    assert send(client, url, page).status_code == 200
    assert send(client, url, page, reason="A slip.").url == "/instruments/"
    entry = AuditEntry.objects.first()
    assert (entry.action, entry.reason) == ("deleted", "A slip.")
    assert {"field": "Serial number", "old": "004711", "new": ""} in entry.changes
    for gone in (client.get(world.gauge.get_absolute_url()), client.get(twin.get_absolute_url())):
        assert (gone.status_code, "was removed" in gone.text) == (404, True)

    assert program.delete(f"/api/v1/standards/{world.standard.pk}/").status_code == 400
    assert program.delete(f"/api/v1/standards/{world.standard.pk}/?reason=Slip").status_code == 204
    assert (Instrument.objects.count(), StandardCertificate.objects.count()) == (0, 0)
    world.owner = firm = world.firm("Third Firm")
    world.checked_list("Tag,Range\nPI-7,0 to 6 bar\n")
    mail.queue_mail(key="test", customer=firm, recipient="a@example.com", subject="Test", body="Test")
    assert program.delete(f"/api/v1/customers/{firm.pk}/?reason=Slip").status_code == 204
    assert "was removed" in program.get(f"/api/v1/customers/{firm.pk}/").text
    assert (Customer.objects.count(), Mail.objects.get().state) == (2, "lapsed")
    assert "are intact" in verified()


def test_a_used_record_says_what_uses_it_and_what_to_do(world, as_user, api):
    client, program = as_user(world.manager), api(world.manager)
    opened = client.get(f"/instruments/{world.gauge.pk}/remove/")
    world.issued()
    for record, words in [
        (world.gauge, ("Runs, with their certificates: 1", "retire it")),
        (world.standard, ("as a standard: 1", "withdraw it")),
        (world.owner, ("Certificates: 1", "Contacts: 1", "merge it")),
    ]:
        refused = program.delete(f"/api/v1{record.get_absolute_url()}?reason=Slip")
        page = client.get(f"/{record._meta.model_name}s/{record.pk}/remove/")
        assert refused.status_code == 409
        assert all(word in answer.text for word in words for answer in (refused, page))
    late = send(client, f"/instruments/{world.gauge.pk}/remove/", opened, reason="A slip.")
    assert "cannot be removed" in late.text
    assert Instrument.objects.count() == 2


def test_a_wrong_owner_is_removed_and_the_run_that_was_started_for_them_stays(world, as_user):
    wrong = world.firm("Wrong Firm")
    run = world.start(gauge := world.instrument(owner=wrong, tag="PI-9"))
    instruments.update_instrument(actor=world.technician, instrument=gauge, values={"owner": world.owner})
    assert send(as_user(world.manager), f"/customers/{wrong.pk}/remove/", reason="A slip.").status_code == 302
    run.refresh_from_db()
    assert (run.ordered_by, Customer.objects.filter(pk=wrong.pk).exists()) == (None, False)
