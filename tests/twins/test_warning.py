import re

import pytest

from calibration.models import Customer, Instrument
from calibration.twins import selectors
from calibration.twins.likeness import name_key
from tests.pages.forms import controls, send
from tests.world import GAUGE


@pytest.mark.parametrize(
    ("one", "other", "are_twins"),
    [
        ("First Firm", "first-firm, Ltd.", True),
        ("Müller & Söhne GmbH & Co. KG", "MUELLER UND SOEHNE", True),
        ("ООО «Ромашка»", "РОМАШКА", True),
        ("Общество с ограниченной ответственностью Ёлка", "елка, ооо", True),
        ("Acme S.A.", "A.C.M.E.", True),
        ("First Firm", "First Firm North", False),
        ("Plant 1", "Plant 2", False),
        ("AG", "SE", False),
    ],
)
def test_names_are_compared_without_case_punctuation_and_legal_form(one, other, are_twins):
    assert (name_key(one) == name_key(other)) == are_twins


def test_instruments_are_twins_by_serial_and_manufacturer_or_by_owner_and_tag(world):
    known = world.instrument(maker="WIKA Alexander Wiegand SE", serial_number="00AB-12 345", tag="Мт-1-11")
    own, rival = world.owner, world.rival
    for owner, maker, serial, tag, is_twin in [
        (own, "", "S/N 00ab12345", "", True),
        (rival, "wika", "00АВ 012345", "", True),
        (own, "Other", "9", "MT 01/11", True),
        (rival, "", "00AB-12 345", "", False),
        (own, "Keller", "00AB-12 345", "", False),
        (rival, "", "9", "Мт-1-11", False),
        (own, "WIKA", "00AB-12 346", "Мт-11-1", False),
    ]:
        other = world.instrument(owner=owner, maker=maker, serial_number=serial, tag=tag)
        groups = selectors.instrument_groups(Instrument.objects.all())
        assert (known in selectors.twins_of(other), [known.pk, other.pk] in groups) == (is_twin, is_twin), (
            other.identity
        )
        other.delete()
    nameless = [world.instrument(serial_number="б/н", tag="-") for _ in range(2)]
    assert not selectors.twins_of(nameless[0])


def answer_in(page):
    return re.search(r'name="not_a_twin" value="([\d ]+)"', page.text)[1]


def test_each_form_that_names_a_record_asks_about_its_twin_and_goes_on(world, as_user):
    client, other = as_user(world.manager), world.instrument(serial_number="9", tag="")
    second = world.new_standard(serial_number="X")
    balance = {
        "kind": "pressure_balance",
        "range_low": "1",
        "range_high": "9",
        "unit": "bar",
        "drift": "none",
    }
    for url, typed, twin in [
        ("/customers/new/", {"name": "first firm"}, world.owner),
        (f"/customers/{world.rival.pk}/edit/", {"name": "First Firm GmbH"}, world.owner),
        (
            "/instruments/new/",
            {**GAUGE, "owner": world.owner.pk, "tag": "", "serial_number": "4711"},
            world.gauge,
        ),
        (f"/instruments/{other.pk}/edit/", {"tag": "pi 101"}, world.gauge),
        ("/standards/new/", {**balance, "serial_number": "pb1"}, world.standard),
        (f"/standards/{second.pk}/edit/", {"serial_number": "PB 1"}, world.standard),
    ]:
        asked = send(client, url, **typed)
        assert f'href="{twin.get_absolute_url()}"' in asked.text, url
        assert all(controls(asked)[name] == [str(value)] for name, value in typed.items())
        assert send(client, url, asked).status_code == 200
        saved = send(client, url, asked, not_a_twin=answer_in(asked))
        assert saved.status_code == 302, saved.context["form"].errors
    assert send(client, f"/instruments/{other.pk}/edit/", notes="Asked once only.").status_code == 302


def test_the_answer_does_not_cover_a_twin_that_has_turned_up_since(world, as_user):
    client = as_user(world.technician)
    asked = send(client, "/customers/new/", name="FIRST FIRM")
    world.firm("<First> Firm")
    again = send(client, "/customers/new/", asked, not_a_twin=answer_in(asked))
    assert "&lt;First&gt; Firm" in again.text
    assert not Customer.objects.filter(name="FIRST FIRM").exists()


def test_the_next_of_a_batch_asks_on_the_page_and_the_api_refuses_no_new_twin(world, as_user, api):
    run, program = world.start(), api(world.technician)
    asked = as_user(world.technician).post(f"/runs/{run.pk}/next/", {"tag": "pi101"})
    assert world.gauge.get_absolute_url() in asked.text
    assert program.post(f"/api/v1/runs/{run.pk}/next/", {"tag": "pi101"}).status_code == 201
    assert program.post("/api/v1/customers/", {"name": "first firm"}).status_code == 201
    twin = program.post("/api/v1/instruments/", {**GAUGE, "owner": world.owner.pk}).json()["id"]

    assert twin in api(world.manager).get(f"/api/v1/instruments/{world.gauge.pk}/twins/").json()["twins"]
    pages = as_user(world.manager)
    assert f"/instruments/{twin}/merge/?into={world.gauge.pk}" in pages.get("/instruments/twins/").text
    assert f"/merge/?into={world.owner.pk}" in pages.get("/customers/twins/").text
    assert "Second Firm" not in pages.get("/customers/twins/").text
