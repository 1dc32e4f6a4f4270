"""Two tabs on one record. test_every_form.py shows that each form notices; these show what happens then."""

import pytest
from django.core.exceptions import ValidationError

from calibration.audit import trail
from calibration.impact.services import impacts
from calibration.imports.services import import_jobs
from calibration.instruments import services as instruments
from calibration.models import AuditEntry, Influence, Instrument, Job, Procedure, Run
from calibration.recall.services import recall_actions
from calibration.runs.services import runs
from calibration.runs.services.readings import Entry, enter_readings
from calibration.standards import services as standards
from calibration.twins.services import removing
from calibration.web import stamps
from certificates.services import amending
from tests.pages.forms import controls, send

STALE = "this has changed since you opened the page"
FAULT = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}


@pytest.fixture
def manager(world, as_user):
    return as_user(world.manager)


def to_kpa(world):
    values = {"unit": "kPa", "range_high": "6000"}
    instruments.update_instrument(
        actor=world.technician, instrument=world.gauge, values=values, reason="Plate."
    )


def test_a_tolerance_typed_under_bar_is_not_saved_as_kpa(world, manager):
    url = f"/instruments/{world.gauge.pk}/edit/"
    opened = manager.get(url)
    to_kpa(world)
    refused = send(manager, url, opened, limit_absolute="0.5")
    assert not Instrument.objects.get(pk=world.gauge.pk).limit_absolute
    assert "<td>Unit</td><td>bar</td><td>kPa</td>" in refused.text
    assert "Test Technician" in refused.text
    assert [controls(refused)[name] for name in ("unit", "limit_absolute")] == [["kPa"], ["0.5"]]
    assert refused.text.count("You typed this in bar, and the unit is now kPa.") == 1
    send(manager, url, refused, limit_absolute="50")
    assert Instrument.objects.values_list("unit", "limit_absolute").get(pk=world.gauge.pk) == ("kPa", "50")


def test_a_form_that_is_refused_for_a_slip_stays_stale(world, manager):
    url = f"/instruments/{world.gauge.pk}/edit/"
    opened = manager.get(url)
    to_kpa(world)
    slip = send(manager, url, opened, limit_absolute="half")
    assert STALE in send(manager, url, slip, limit_absolute="0.5").text


def test_points_typed_under_bar_are_not_saved_as_kpa(world, manager):
    run = world.start()
    pages = [f"/runs/{run.pk}/setup/", f"/instruments/{world.gauge.pk}/start/", f"/runs/{run.pk}/"]
    opened = [manager.get(url) for url in pages]
    to_kpa(world)
    for url, page in zip(pages, opened, strict=True):
        assert STALE in send(manager, url, page, points="0; 10; 20; 30; 40", add="", point="7").text
    assert (Run.objects.get().nominals, Run.objects.count()) == (run.nominals, 1)


def test_two_tabs_on_a_procedure_keep_both_changes(world, manager):
    procedure = world.procedure()
    url = f"/procedures/{procedure.pk}/edit/"
    opened = manager.get(url)
    rows = {"extra_rows.name": "Gas", "extra_rows.standard_uncertainty": "1", "extra_rows.unit": "Pa"}
    send(manager, url, sequence="B", **rows)
    send(manager, url, send(manager, url, opened, medium="Oil"))
    definition = Procedure.objects.get(pk=procedure.pk).current.definition
    assert (definition["sequence"], definition["medium"], len(definition["extra_rows"])) == ("B", "Oil", 1)


def test_two_tabs_on_one_table_keep_the_rows_of_both_and_a_clash_is_marked(world, manager):
    def rows(**uncertainties):
        columns = {"name": list(uncertainties), "standard_uncertainty": list(uncertainties.values())}
        return {f"extra_rows.{key}": cells for key, cells in {**columns, "unit": ["Pa"] * 3}.items()}

    procedure = world.procedure()
    url = f"/procedures/{procedure.pk}/edit/"
    send(manager, url, **rows(Gas="2", Head="1", Valve="4"))
    opened = manager.get(url)
    send(manager, url, medium="Water", **rows(Gas="5", Head="1", Valve="4"))
    refused = send(manager, url, opened, medium="Oil", **rows(Gas="2", Head="1", Leak="3"))
    assert (refused.text.count("Both changes are shown"), refused.text.count("Saving replaces")) == (1, 1)
    send(manager, url, refused)
    saved = Procedure.objects.get(pk=procedure.pk).current.definition["extra_rows"]
    assert {row["name"]: row["standard_uncertainty"] for row in saved} == {
        "Gas": "5",
        "Head": "1",
        "Leak": "3",
    }


def test_what_was_typed_for_a_removed_record_is_shown(world, manager):
    url = f"/instruments/{world.gauge.pk}/edit/"
    opened = manager.get(url)
    removing.remove(actor=world.manager, record=world.gauge, reason="A slip.")
    assert "Glass is cracked" in send(manager, url, opened, notes="Glass is cracked").text


def test_an_import_is_cancelled_from_a_page_that_was_opened_before_it_began_to_save(world, manager):
    batch = world.checked_list("Tag\nA\n")
    import_jobs.revise_import(actor=world.manager, batch=batch, matching={}, answers={}, confirm=True)
    opened = controls(manager.get(batch.get_absolute_url()))
    trail.record(world.manager, trail.Action.CREATED, batch)
    manager.post(f"/jobs/{batch.job_id}/cancel/", opened)
    assert (stamps.FIELD in opened, Job.objects.get(pk=batch.job_id).state) == (True, "cancelled")


def test_two_tabs_on_an_equation_keep_the_input_that_one_has_added(world, manager):
    procedure = world.own_procedure("caliper")
    url = f"/procedures/{procedure.pk}/edit/"
    opened = manager.get(url)
    added = {"input.wear.source": "constant", "input.wear.estimate": "0.01", "input.wear.unit": "mm"}
    send(manager, url, equation=f"{procedure.draft['equation']} + wear", prints_budget=None, **added)
    theirs = Procedure.objects.get(pk=procedure.pk).draft
    send(manager, url, send(manager, url, opened, limit="0.5"))
    ours = Procedure.objects.get(pk=procedure.pk).draft
    assert (ours["limit"], ours["equation"], ours["prints_budget"]) == ("0.5", theirs["equation"], False)
    assert [part["estimate"] for part in ours["inputs"] if part["name"] == "wear"] == ["0.01"]


def test_a_draft_that_was_saved_but_not_published_is_not_stale_by_its_own_change(world, manager):
    url = f"/procedures/{world.own_procedure('caliper').pk}/edit/"
    refused = send(manager, url, unit="", publish="")
    assert send(manager, url, refused, unit="mm", publish="").status_code == 302


def test_two_tabs_on_the_standards_of_a_run_keep_both_changes(world, manager):
    run, other = world.start(), world.new_standard()
    url, (first, second) = f"/runs/{run.pk}/standards/", run.nominals[1:3]
    opened = manager.get(url)
    send(manager, url, **{first: other.pk})
    send(manager, url, send(manager, url, opened, **{second: other.pk}))
    assert Run.objects.get().point_standards == {first: other, second: other}


def test_readings_make_no_form_stale_but_that_which_cancels_them(world, manager):
    run = world.start()
    opened = {page: manager.get(f"/runs/{run.pk}/{page}/") for page in ("conditions", "cancel")}
    enter_readings(actor=world.technician, run=run, entries=[Entry(world.key(run, 1, 1), "12.1")])
    assert "12.1" in send(manager, f"/runs/{run.pk}/cancel/", opened["cancel"], reason="Empty.").text
    assert send(manager, f"/runs/{run.pk}/conditions/", opened["conditions"], remarks="A").status_code == 302


def test_a_point_is_added_on_a_page_that_is_older_than_the_conditions(world, manager):
    run = world.start()
    opened = manager.get(run.get_absolute_url())
    runs.update_run(actor=world.technician, run=run, values={"remarks": "Dusty."})
    send(manager, run.get_absolute_url(), opened, add="", point="7")
    assert "7" in Run.objects.get().nominals


@pytest.mark.parametrize("action", ["retire", "extend"])
def test_a_decision_from_an_old_recall_list_shows_what_has_happened(world, manager, action):
    world.issued()
    stamp = {name: controls(manager.get("/recall/"))[name] for name in ("form_stamp", "form_id")}
    recall_actions.mark_received(actor=world.technician, instruments=Instrument.objects.all())
    url, before = "/recall/act/?due_from=2000-01-01", AuditEntry.objects.count()
    asked = manager.post(url, stamp | {"chosen": world.gauge.pk, "action": action})
    refused = send(manager, url, asked, reason="Unused.", until="2099-01-01")
    assert (STALE in refused.text, AuditEntry.objects.count()) == (True, before)


def test_a_withdrawal_is_not_approved_for_a_reason_that_was_never_shown(world, manager):
    certificate = world.issued()
    asked = {"actor": world.technician, "certificate": certificate}
    amending.ask_withdrawal(**asked, reason="Wrong item.")
    opened = manager.get(certificate.get_absolute_url())
    amending.decline_withdrawal(actor=world.manager, certificate=certificate, reason="It is right.")
    amending.ask_withdrawal(**asked, reason="Wrong day.")
    refused = send(manager, f"{certificate.get_absolute_url()}withdraw/approve/", opened)
    certificate.refresh_from_db()
    assert ("Wrong day." in refused.text, certificate.status) == (True, "current")


def test_only_a_decision_on_the_same_certificate_makes_a_decision_stale(world, manager):
    world.issued(), world.issued(world.instrument())
    impact = impacts.assess_impact(actor=world.manager, standard=world.standard, values=FAULT)
    impacts.perform(impact.job_id)
    first, second = (item.get_absolute_url() for item in impact.items.all())
    opened = manager.get(first), manager.get(second)
    send(manager, first, decision="replace")
    assert send(manager, second, opened[1], decision="replace").status_code == 302
    assert STALE in send(manager, first, opened[0], decision="stands", note="Small.").text


def test_an_entry_that_is_committed_after_a_later_one_is_news(world):
    keys = list(AuditEntry.objects.values_list("pk", flat=True))
    entry = {"action": "changed", "subject_type": "lab", "subject_id": 1}
    AuditEntry.objects.bulk_create([AuditEntry(pk=keys[0] + 2, **entry)])
    version = stamps.read_version()
    [late] = AuditEntry.objects.bulk_create([AuditEntry(pk=keys[0] + 1, **entry)])
    assert list(AuditEntry.objects.filter(stamps.entries_after(version))) == [late]


def test_what_two_tabs_both_add_is_added_once(world):
    def influence(coefficient):
        values = {"reference": "20", "coefficient": coefficient}
        standards.save_influence(
            actor=world.manager, influence=Influence(standard=world.standard), values=values
        )

    def incident(note):
        values = {"cause": "repair", "occurred_on": world.day(0), "note": note}
        instruments.report_incident(actor=world.technician, instrument=world.gauge, values=values)

    def impact(error):
        values = FAULT | {"errors_found": [{"x": "1", "error": error}], "since": world.day(-10)}
        impacts.assess_impact(actor=world.manager, standard=world.standard, values=values)

    for add, first, twin, other in [
        (influence, "0.005", "0,0050", "0.001"),
        (incident, "Seal", "Seal", "Pointer"),
        (lambda number: world.certify(world.standard, number=number), "K-1", "k-1", "K-2"),
        (impact, "1", "1", "2"),
    ]:
        add(first)
        before = AuditEntry.objects.count()
        with pytest.raises(ValidationError, match="already"):
            add(twin)
        assert AuditEntry.objects.count() == before
        add(other)


def test_same_as_last_time_in_two_tabs_starts_one_run(world, manager):
    world.issued()
    url = f"/instruments/{world.gauge.pk}/repeat/"
    assert manager.post(url).url == manager.post(url).url


def test_a_copy_of_a_template_is_stored_only_when_it_is_saved(world, manager):
    url = manager.post("/procedures/new/", {"template": "caliper"}).url
    refused = send(manager, url, unit="", publish="")
    assert (refused.status_code, Procedure.objects.count()) == (200, 0)
    send(manager, url, refused, unit="mm", publish="")
    assert Procedure.objects.get().current.number == 1
