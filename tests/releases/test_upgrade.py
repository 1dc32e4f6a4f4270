"""A lab that used release 0.1.0 learns which certificates it got wrong, and can replace them."""

from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command

from calibration import clock
from calibration.impact.services import impacts
from calibration.models import Impact, Instrument, Run, User
from certificates.models import Certificate
from certificates.services import amending, upgrading
from labweb.backup import restoring
from tests.world import World

FOLDER = Path(__file__).parent / "0.1.0"
# By each item's tag: the faults, the effect, and the figure then and now.
TOUCHED = {
    "offset": (["zero"], "verdict_changes", "0.00 ± 0.18", "0.90 ± 0.18"),
    "zeroed by procedure": (["zero_by_choice"], "statement_changes", "0.00 ± 0.18", "0.00 ± 0.18"),
    "coefficient": (["zero"], "verdict_changes", "0.00 ± 0.18", "1.60 ± 0.18"),
    "corrected": (["standards"], "verdict_changes", "0.06 ± 0.18", "0.66 ± 0.18"),
    "counted twice": (["standards"], "values_move", "1.26 ± 0.18", "0.66 ± 0.18"),
    "wrong sign": (["sign"], "verdict_changes", "0.001000 ± 0.000064", "0.000000 ± 0.000064"),
    "outside the span": (["unfit"], "not_recomputed", "0.01800 ± 0.00085", " ± "),
    "report": (["report"], "verdict_changes", "0.004 ± 0.028", "0.004 ± 0.028"),
    "uncertified": (["report"], "statement_changes", "0.004 ± 0.028", "0.004 ± 0.028"),
    "floor": (["floor"], "values_move", "0.000300 ± 0.000089", "0.00030 ± 0.00051"),
    "not accredited": (["accreditation"], "statement_changes", "0.00 ± 0.18", "0.00 ± 0.18"),
}


def upgraded(name):
    made_at = restoring.restore(FOLDER / name).made_at
    impact = Impact.objects.get(cause="upgrade")
    upgrading.perform(impact.job_id)
    impact.job.refresh_from_db()
    assert impact.job.is_done, impact.job.error
    return made_at, impact


@pytest.fixture
def world(transactional_db):
    made_at, impact = upgraded("faulty.backup")
    world = World.__new__(World)
    world.manager, world.technician = (User.objects.get(username=name) for name in ("manager", "technician"))
    world.impact = impact
    with clock.set_to(made_at):
        yield world


def run_of(tag):
    return Run.objects.filter(instrument__tag=tag).first()


def test_a_lab_with_every_fault_is_put_right(world, as_user, api):
    """Two checks share one test, since a restore takes longer than both."""
    check_unapproved_runs_keep_their_settings_and_standards_are_put_right(world)
    check_the_manager_gets_the_list_and_replaces_from_it(world, as_user, api)


def check_the_manager_gets_the_list_and_replaces_from_it(world, as_user, api):
    items = {item.run.instrument.tag: item for item in world.impact.items.all()}
    assert {
        tag: (
            item.faults,
            item.effect,
            *(f"{item.figure[when]} ± {item.figure[f'uncertainty_{when}']}" for when in ("then", "now")),
        )
        for tag, item in items.items()
    } == TOUCHED

    pages, url = as_user(world.manager), world.impact.get_absolute_url()
    assert url in pages.get("/").text
    assert all(
        each in pages.get(url).text
        for each in ("1.26 ±\xa00.18\xa0bar as issued", "whose user cannot zero it")
    )
    assert {
        pages.get(each).status_code
        for each in (f"{url}report/", *(item.get_absolute_url() for item in items.values()))
    } == {200}
    listed = [
        api(world.manager).get(f"/api/v1/impacts/{query}").json()["results"]
        for query in ("", "?cause=upgrade")
    ]
    assert [[each["cause"] for each in found] for found in listed] == [["error"], ["upgrade"]]

    mendable = [item for tag, item in items.items() if tag != "outside the span"]
    impacts.decide(actor=world.manager, items=mendable, decision="replace", note="")
    drafts, _hindrances = amending.draft_replacements(actor=world.manager, items=mendable)
    for item, draft in zip(mendable, drafts, strict=True):
        new = world.approve(world.submit(draft)).run
        stated = {
            (point["stated_deviation"], point["stated_uncertainty"])
            for point in new.frozen_results.get().result["points"]
        }
        assert (item.figure["now"], item.figure["uncertainty_now"]) in stated
        assert new.verdict == item.new_verdict
    assert Certificate.objects.get(run=run_of("not accredited")).contents["accreditation"] == ""
    output = StringIO()
    call_command("verify_records", stdout=output)
    assert "The records are intact" in output.getvalue()


def check_unapproved_runs_keep_their_settings_and_standards_are_put_right(world):
    def warned(tag):
        return {warning.code for warning in world.assess(run_of(tag)).warnings if not warning.is_explained}

    assert run_of("offset draft").zero_correction
    assert "zero_subtracted" in warned("offset draft")
    assert (warned("offset submitted"), warned("sound submitted")) == ({"zero_subtracted"}, set())
    assert "result_corrected" in warned("wrong sign draft")
    assert world.approve(run_of("sound submitted")).run.verdict == "pass"

    blocks, meter, uncertified = (
        Instrument.objects.get(tag=tag).standard_certificates.get()
        for tag in ("blocks", "meter", "uncertified")
    )
    assert [row["as_found"] for row in blocks.table] == ["0.0005"] * 2
    assert (meter.span_text, uncertified.is_void) == ("10 to 10.02 V", True)
    report = Instrument.objects.get(tag="report")
    assert (report.flag, report.last_calibrated) == ("", None)
    assert upgrading.finish() is None


def test_what_a_lab_has_assessed_already_or_only_counts_otherwise_is_not_listed(transactional_db):
    """The demonstration lab took to fitting a standard's drift, and assessed another that had drifted."""
    _made_at, impact = upgraded("lab.backup")
    listed = {item.run_id: item for item in impact.items.all()}
    earlier = {item.run_id: item for item in Impact.objects.get(cause="error").items.all()}
    assert {(tuple(item.faults), item.problem) for item in listed.values()} == {(("standards",), "")}
    assert earlier.keys() - listed.keys()
    # An error that grew evenly had been given no uncertainty, which left these looking better than they are.
    assert {listed[pk].rank < earlier[pk].rank for pk in listed.keys() & earlier.keys()} == {True}
