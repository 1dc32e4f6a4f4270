"""The forms and the API, and what else happens to an instrument that has values."""

from calibration.custom_fields import services
from calibration.models import AuditEntry, CustomField, Instrument
from calibration.runs.services.batches import start_next_of_batch
from calibration.twins.services.removing import remove
from tests.accounts.test_erasing import erase, holding
from tests.custom_fields.steps import add, set_texts
from tests.pages.forms import send
from tests.twins.steps import merge, plan, verified


def stored(instrument):
    return Instrument.objects.get(pk=instrument.pk).custom


def test_two_tabs_that_change_different_fields_keep_both_changes(world, fields, as_user):
    (place, note), client = fields, as_user(world.technician)
    url = f"/instruments/{world.gauge.pk}/edit/"
    first, second = client.get(url), client.get(url)
    later = add(world, "Added later")
    set_texts(world, {later.key: "Kept"})
    send(client, url, send(client, url, first, **{place.key: "Hall 2"}))
    stale = send(client, url, second, **{note.key: "Paid"})
    assert "Nothing was saved" in stale.text
    assert send(client, url, stale).status_code == 302
    assert stored(world.gauge) == {place.key: "Hall 2", note.key: "Paid", later.key: "Kept"}


def test_the_form_says_why_a_value_is_not_saved(world, fields, as_user):
    (place, note), client = fields, as_user(world.technician)
    url = f"/instruments/{world.gauge.pk}/edit/"
    page = client.get(url)
    assert (
        "at most 500"
        in send(client, url, page, **{place.key: "x" * 501}).context["form"].errors[place.key][0]
    )
    services.remove_field(actor=world.manager, field=place)
    refused = send(client, url, page, **{place.key: "Hall 2", note.key: "Paid"})
    assert "“Hall 2” has no place" in refused.text
    send(client, url, refused)
    assert stored(world.gauge) == {place.key: "Цех Süd", note.key: "Paid"}


def test_removing_asks_first_and_says_how_many_have_a_value(world, fields, as_user):
    client, url = as_user(world.manager), f"/lab/fields/{fields[0].pk}/remove/"
    page = client.get(url)
    assert "1 instrument has a value" in page.text
    assert CustomField.objects.count() == 2
    send(client, url, page)
    assert "Цех Süd" not in client.get(world.gauge.get_absolute_url()).text
    client.post(f"/lab/fields/{fields[0].pk}/bring-back/")
    assert "Цех Süd" in client.get(world.gauge.get_absolute_url()).text


def test_the_api_has_values_by_name_and_changes_only_those_given(world, fields, api):
    client, url = api(world.manager), f"/api/v1/instruments/{world.gauge.pk}/"
    made = client.post("/api/v1/custom-fields/", {"name": "Keeper"}).json()
    changed = client.patch(url, {"custom": {"keeper": "Ann", "Credit note": ""}}).json()
    assert changed["custom"] == {"Location": "Цех Süd", "Credit note": "", "Keeper": "Ann"}
    for custom, place in [
        ({"Nothing": "x"}, "custom.Nothing"),
        ({"Keeper": "x" * 501}, "custom.Keeper"),
        ({"Keeper": 5}, "custom.Keeper"),
        ({"Keeper": "A", "KEEPER": "B"}, "custom.KEEPER"),
        (["Keeper"], "custom"),
        (None, "custom"),
    ]:
        assert [error["field"] for error in client.patch(url, {"custom": custom}).json()["errors"]] == [place]

    field = f"/api/v1/custom-fields/{made['id']}/"
    assert client.patch(field, {"name": "LOCATION"}).status_code == 400
    client.patch(field, {"name": "Custodian"})
    assert client.get(field + "use/").json() == {"instruments": 1}
    client.delete(field)
    assert list(client.get(url).json()["custom"]) == ["Location", "Credit note"]
    assert [gone["name"] for gone in client.get("/api/v1/custom-fields/removed/").json()["results"]] == [
        "Custodian"
    ]
    client.post(field + "bring-back/")
    assert client.get(url).json()["custom"]["Custodian"] == "Ann"


def test_a_merge_fills_in_each_open_field_and_a_removal_records_the_values(world, fields):
    (place, note), keeper = fields, add(world, "Keeper")
    twin = world.instrument(custom={place.key: "Hall 2", keeper.key: "Ann"})
    assert [tuple(vars(row).values()) for row in plan(twin, world.gauge).differences] == [
        ("Location", "Hall 2", "Цех Süd", "Цех Süd"),
        ("Credit note", "", "Slowpayer", "Slowpayer"),
        ("Keeper", "Ann", "", "Ann"),
    ]
    merge(world, twin, world.gauge)
    assert stored(world.gauge) == {place.key: "Цех Süd", note.key: "Slowpayer", keeper.key: "Ann"}
    remove(actor=world.manager, record=world.gauge, reason="Never came.")
    assert {"field": "Keeper", "old": "Ann", "new": ""} in AuditEntry.objects.latest("pk").changes


def test_erasing_reaches_the_values_also_of_a_renamed_and_removed_field(world):
    keeper, long = add(world, "kept by: person"), add(world, "Long")
    set_texts(world, {keeper.key: "Ask Zoë", long.key: "x" * 496 + " Zoë"})
    services.change_field(actor=world.manager, field=keeper, values={"name": "Custodian"})
    services.remove_field(actor=world.manager, field=keeper)
    erase(world, world.owner, ["Zoë"])
    assert not holding("Zoë")
    assert set_texts(world, {}).custom == {keeper.key: "Ask [erased]", long.key: "x" * 496 + " [er"}
    assert "altered" not in verified()


def test_certificates_and_the_next_of_a_batch_take_nothing_from_them(world, fields):
    run = world.submitted()
    before = world.fingerprint(run)
    set_texts(world, {field.key: "Changed" for field in fields})
    run.refresh_from_db()
    assert world.fingerprint(run) == before
    identity = {"serial_number": "Next"}
    assert (
        start_next_of_batch(
            actor=world.technician, run=run, instrument=None, identity=identity
        ).instrument.custom
        == {}
    )
