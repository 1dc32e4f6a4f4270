"""Zeroing, indicator or measure, medium and drift, in forms sent without JavaScript and on pages."""

import pytest

from calibration.instruments import services as instruments
from calibration.methods.equation.definition import Definition
from calibration.models import Instrument
from tests.pages.forms import send
from tests.world import DIGITAL, GAUGE


def facts(instrument):
    return Instrument.objects.values_list("can_be_zeroed", "acts_as", "medium").get(pk=instrument.pk)


@pytest.mark.parametrize(("answer", "stored"), [("True", True), ("False", False), (None, None)])
def test_a_new_gauge_keeps_the_answer_about_zeroing_and_no_fact_of_another_kind(
    world, as_user, answer, stored
):
    values = {**GAUGE, "serial_number": "2", "tag": "2", "can_be_zeroed": answer, "acts_as": "measure"}
    send(as_user(world.technician), "/instruments/new/", owner=world.owner.pk, **values)
    assert facts(Instrument.objects.get(tag="2")) == (stored, "", "")


@pytest.mark.parametrize("recorded", [{}, {"can_be_zeroed": False, "acts_as": "measure", "medium": "liquid"}])
def test_saving_an_old_record_changes_none_of_its_facts(world, as_user, recorded):
    standard = world.new_standard(**DIGITAL, **recorded)
    before = facts(standard)
    assert send(as_user(world.manager), f"/standards/{standard.pk}/edit/", maker="Other").status_code == 302
    assert facts(standard) == before


def test_a_fact_goes_with_the_kind_that_has_it(world, as_user):
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values={"can_be_zeroed": True})
    send(as_user(world.manager), f"/instruments/{world.gauge.pk}/edit/", kind="other", acts_as="measure")
    assert facts(world.gauge) == (None, "measure", "")


def test_the_form_asks_for_a_new_standards_drift_and_the_api_does_not(world, as_user, api):
    values, client = {**DIGITAL, "unit": "bar", "serial_number": "7"}, as_user(world.manager)
    assert "Say how its drift is counted." in send(client, "/standards/new/", **values).text
    send(client, "/standards/new/", **values, drift="history", medium="gas")
    assert Instrument.objects.values_list("drift", "medium").get(serial_number="7") == ("history", "gas")
    assert api(world.manager).post("/api/v1/standards/", values).json()["drift"] == "none"


def test_the_pages_show_the_facts(world, as_user):
    shown = {
        world.gauge: "<dt>Its user can zero it</dt><dd>No, as is usual for its kind</dd>",
        world.instrument(can_be_zeroed=True): "<dt>Its user can zero it</dt><dd>Yes</dd>",
        world.other("1", "1", "kg", acts_as="measure"): "<dd>Embodies a value",
        world.new_standard(medium="liquid"): "<dt>Works with</dt><dd>Liquid</dd>",
    }
    for instrument, markup in shown.items():
        assert markup in as_user(world.manager).get(instrument.get_absolute_url()).text


@pytest.mark.parametrize("template", ["weight", "single-measurement"])
def test_what_a_procedure_says_of_its_items_survives_a_save(world, as_user, template):
    procedure, client = world.own_procedure(template, item_acts_as="measure"), as_user(world.manager)
    send(client, f"/procedures/{procedure.pk}/edit/", name="Renamed", publish="")
    procedure.refresh_from_db()
    assert (procedure.current.number, Definition(**procedure.current.definition).item_acts_as) == (
        2,
        "measure",
    )
    assert "It embodies one" in client.get(procedure.get_absolute_url()).text
