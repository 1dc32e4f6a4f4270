"""A list that differs from what labweb has."""

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command

from calibration.instruments import services as instruments
from calibration.models import Instrument

IN_PSI = "Tag,Serial number,Range,Maker\nPI-101,999,0 to 1000 psi,Example\n"


def gauge(world):
    return Instrument.objects.get(pk=world.gauge.pk)


def answered(world, content, answer):
    return world.revise(world.revise(world.checked_list(content), answers={"measuring_data": answer}))


def test_the_preview_shows_each_old_and_new_value(world, as_user):
    batch = world.checked_list(IN_PSI)
    [difference] = batch.report["differences"]
    assert {change["field"]: (change["old"], change["new"]) for change in difference["changes"]} == {
        "Serial number": ("004711", "999"),
        "Manufacturer": ("", "Example"),
        "Unit": ("bar", "psi"),
        "Range to": ("60", "1000"),
        "Scale interval": ("0.5", ""),
    }
    assert "bar → <b>psi</b>" in as_user(world.technician).get(batch.get_absolute_url()).text


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Tag,Range\nPI-101,0 to 60 psi\n", ("0 to 60 psi", "", "1.4503774")),
        ("Tag,Range\nPI-101,0 to 6 MPa\n", ("0 to 6 MPa", "0.05", "0.01")),
        ("Tag,Unit\nPI-101,kPa\n", ("0 to 6000 kPa", "50", "10")),
    ],
)
def test_no_stored_number_keeps_its_digits_under_a_new_unit(world, content, expected):
    instruments.update_instrument(
        actor=world.manager, instrument=world.gauge, values={"limit_absolute": "0.1"}
    )
    assert world.revise(world.checked_list(content)).is_imported
    found = gauge(world)
    assert (found.range_text, found.scale_interval, found.limit_absolute) == expected


def test_a_unit_of_another_quantity_is_refused(world):
    world.other("0", "150", "mm", tag="C-1")
    [problem] = world.checked_list("Tag,Unit\nC-1,kg\n").report["problems"]
    assert "cannot be converted to kg" in problem["message"]


def test_an_instrument_with_runs_is_asked_about_and_may_keep_its_data(world):
    world.submitted()
    batch = world.revise(world.checked_list(IN_PSI))
    assert (batch.is_imported, [question["key"] for question in batch.report["questions"]]) == (
        False,
        ["measuring_data"],
    )
    assert answered(world, IN_PSI, "keep").is_imported
    found = gauge(world)
    assert (found.serial_number, found.range_text, found.scale_interval, found.maker) == (
        "004711",
        "0 to 60 bar",
        "0.5",
        "Example",
    )


@pytest.mark.parametrize("stage", ["start", "submitted"])
def test_an_open_run_stops_its_instrument_from_being_rewritten(world, stage):
    run = getattr(world, stage)()
    batch = answered(world, IN_PSI, "replace")
    assert f"{run} is still open" in batch.report["problems"][0]["message"]
    assert (batch.is_imported, gauge(world).unit) == (False, "bar")
    assert world.revise(world.revise(batch, answers={"measuring_data": "keep"})).is_imported


def test_a_run_that_starts_after_the_preview_stops_the_import(world):
    batch = world.checked_list(IN_PSI)
    world.start()
    assert not world.revise(batch).is_imported
    assert gauge(world).unit == "bar"


def test_other_digits_for_the_same_number_are_no_change(world):
    world.submitted()
    batch = world.checked_list("Tag,Range,Class\nPI-101,0.0 to 60.0 bar,1\n")
    assert (batch.is_sound, batch.report["counts"]["unchanged"]) == (True, 1)


def test_an_approved_run_shows_the_instrument_as_it_was(world, as_user):
    run, client = world.issued().run, as_user(world.technician)
    assert answered(world, IN_PSI, "replace").is_imported
    assert gauge(world).range_text == "0 to 1000 psi"
    for part in ("", "setup/", "conditions/", "standards/"):
        page = client.get(run.get_absolute_url() + part).text
        assert "PI-101" in page
        assert " psi<" not in page
        assert '"unit">psi' not in page


def test_the_command_asks_too(world, tmp_path, capsys):
    world.issued()
    (path := tmp_path / "list.csv").write_text(IN_PSI)
    with pytest.raises(SystemExit):
        call_command("import_instruments", path, customer="First Firm")
    assert "measuring_data=keep" in capsys.readouterr().err
    call_command("import_instruments", path, "--answer=measuring_data=replace", customer="First Firm")
    assert gauge(world).unit == "psi"


def test_editing_the_unit_alone_needs_a_reason_and_no_run_under_review(world):
    change = {"actor": world.manager, "instrument": world.gauge, "values": {"unit": "psi"}}
    with pytest.raises(ValidationError, match="range to, scale interval"):
        instruments.update_instrument(**change)
    run = world.submitted()
    with pytest.raises(ValidationError, match="awaits review"):
        instruments.update_instrument(**change, reason="The dial says psi.")
    world.approve(run)
    assert instruments.update_instrument(**change, reason="The dial says psi.").range_text == "0 to 60 psi"


@pytest.mark.parametrize(
    ("description", "ends", "kind"),
    [
        ("Feed transmitter", "0-10 bar", "transmitter"),
        ("Differenzdruckmessumformer", "", "transmitter"),
        ("Digital test gauge", "0-10 bar", "electrical"),
        ("Feed transmitter", "0-100 °C", ""),
        ("Digital pressure switch", "0-10 bar", ""),
        ("Boiler gauge", "0-10 bar", ""),
    ],
)
def test_a_description_gives_the_kind_where_it_is_clear(world, description, ends, kind):
    world.revise(
        world.checked_list(f"Tag,Description,Range\nA,{description},{ends}\nPI-101,{description},\n")
    )
    assert (Instrument.objects.get(tag="A").kind, gauge(world).kind) == (kind, "bourdon")


@pytest.mark.parametrize("heading", ["Cal Freq", "Cal. Frequency", "Freq.", "Cal Cycle", "Prüfzyklus"])
def test_usual_headings_of_the_interval_are_known_and_unknown_ones_named(world, as_user, heading):
    batch = world.checked_list(f"Tag,{heading},Bay\nA,Annual,North\nB,6 mo,\nC,12,\n")
    assert [row["interval_months"] for row in batch.report["rows"]] == [12, 6, 12]
    page = as_user(world.technician).get(batch.get_absolute_url()).text
    assert ('<a href="#column2">Bay</a>' in page, '<a href="#column1">' in page) == (True, False)
