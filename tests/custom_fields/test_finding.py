"""Search, the filter and exports, for staff and for customers."""

import csv
from io import BytesIO, StringIO

from openpyxl import load_workbook

from calibration.custom_fields import services
from tests.custom_fields.steps import add, set_texts


def tags(client, **query):
    return sorted(found["tag"] for found in client.get("/api/v1/instruments/", query).json()["results"])


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def test_values_are_searched_and_filtered_in_any_letter_case(world, fields, api):
    place, note = fields
    world.instrument(tag="B", custom={place.key: "Цех Süd 2", note.key: 'a\\b "3/4" 50%'})
    world.instrument(tag="C", custom={place.key: "007", note.key: "true"})
    client = api(world.technician)
    for query, expected in [
        ({"q": "цЕХ SÜD"}, ["B", "PI-101"]),
        ({"q": "цех slowp PI-1"}, ["PI-101"]),
        ({"q": 'A\\B "3/4"'}, ["B"]),
        ({"q": "%"}, ["B"]),
        ({"q": place.key}, []),
        ({"q": ":"}, []),
        ({"custom_field": "LOCATION", "custom_value": "ЦЕХ  süd"}, ["PI-101"]),
        ({"custom_field": "Location", "custom_value": "Slowpayer"}, []),
        ({"custom_field": "Location", "custom_value": "7"}, []),
        ({"custom_field": "Location", "custom_value": "007"}, ["C"]),
        ({"custom_value": "TRUE"}, ["C"]),
    ]:
        assert tags(client, **query) == expected, query

    set_texts(world, {note.key: ""})
    assert tags(client, custom_field="Credit note") == ["B", "C"]
    services.remove_field(actor=world.manager, field=place)
    assert tags(client, q="цех") == tags(client, custom_value="007") == []


def test_the_lists_filter_show_and_export_them(world, fields, as_user):
    odd = add(world, "=Sum <b>")
    world.instrument(tag="Other", known_calibration=world.day(-900))
    late = world.instrument(tag="Late", known_calibration=world.day(-900), custom={odd.key: "=1+1"})
    client, query = as_user(world.technician), {"custom_field": odd.name, "custom_value": "=1+1"}
    for url in ("/instruments/", "/recall/"):
        page = client.get(url, query)
        assert [record.pk for record in page.context["page"].records] == [late.pk]
        assert '<option value="=1+1">' in page.text
        assert ">=1+1</td>" in page.text
        assert "Sum <b>" not in page.text
        heads, row = csv.reader(StringIO(body(client.get(url, {**query, "export": "csv"})).decode()))
        assert (heads[-3:], row[-3:]) == (["Location", "Credit note", "'=Sum <b>"], ["", "", "'=1+1"])
    sheet = load_workbook(BytesIO(body(client.get("/instruments/", {"q": "süd", "export": "xlsx"})))).active
    assert [row[-3:-1] for row in sheet.values] == [("Location", "Credit note"), ("Цех Süd", "Slowpayer")]


def test_a_customer_learns_nothing_of_a_field_that_is_for_the_lab(world, fields, as_user, api):
    _shown, hidden = fields
    portal, program, record = as_user(world.customer), api(world.customer), f"instruments/{world.gauge.pk}/"
    pages = [f"/{record}", "/instruments/?custom_field=Location", "/instruments/?export=csv"]
    for text in [
        *(body(portal.get(url)).decode() for url in pages),
        program.get(f"/api/v1/{record}").text,
    ]:
        assert "Цех Süd" in text
        assert "Slowpayer" not in text
        assert "Credit note" not in text
    assert [field["name"] for field in program.get("/api/v1/custom-fields/").json()["results"]] == [
        "Location"
    ]
    assert program.get(f"/api/v1/custom-fields/{hidden.pk}/").status_code == 404

    assert "PI-101" in portal.get("/search/?q=SÜD").text
    assert "PI-101" not in portal.get("/search/?q=slowpayer").text
    assert "PI-101" in as_user(world.technician).get("/search/?q=slowpayer").text
    assert tags(program, q="slowpayer") == tags(program, custom_value="slowpayer") == []
    refusals = [
        program.get("/api/v1/instruments/", {"custom_field": name}).text.replace(name, "")
        for name in ("Credit note", "No such")
    ]
    assert refusals[0] == refusals[1]
    assert "no field called" in refusals[0]
    assert "Süd" not in as_user(world.outsider).get("/instruments/?custom_field=Location").text

    etag = program.get(f"/api/v1/{record}")["ETag"]
    set_texts(world, {hidden.key: "Paid"})
    assert program.get(f"/api/v1/{record}")["ETag"] == etag
