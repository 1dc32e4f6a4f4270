import pytest
from django.core.exceptions import ValidationError

from calibration.accounts.services import people
from calibration.impact.services import impacts
from calibration.models import FrozenResult, ImpactItem, Mail
from calibration.standards import services as standards
from certificates.services import notices
from tests.pages.forms import send
from tests.world import DIGITAL, EXACT, table


def off_by(error):
    return [*EXACT[:5], ("60", f"{60 + error:.1f}", f"{60 + error:.1f}")]


def assessed(world, standard, **values):
    impact = impacts.assess_impact(
        actor=world.manager, standard=standard, values={"growth": "full", **values}
    )
    impacts.perform(impact.job_id)
    return {item.run_id: item for item in impact.items.all()}


@pytest.fixture
def reference(world):
    return world.new_standard(
        {**table(0), "calibrated_on": world.day(-100)}, **DIGITAL, allowed_change="0.02"
    )


def test_a_drifted_standard_flips_a_verdict_two_links_down_and_leaves_another_unaffected(world, reference):
    first, second = world.working_standard(), world.working_standard()
    on_reference = world.issued(first, EXACT, standard=reference, calibrated_on=world.day(-50))
    on_first = world.issued(second, EXACT, standard=first, calibrated_on=world.day(-40))
    close = world.issued(table=off_by(0.3), standard=second)
    roomy = world.issued(world.instrument(), off_by(0.0), standard=second)
    world.issued(world.instrument())
    frozen = list(FrozenResult.objects.values_list("calculation", "result"))

    world.certify(reference, **table(0.1), calibrated_on=world.day(0))
    items = assessed(world, reference)
    assert set(items) == {issued.run_id for issued in (on_reference, on_first, close, roomy)}
    flipped = items[close.run_id]
    assert (flipped.effect, flipped.old_verdict, flipped.new_verdict) == ("verdict_changes", "pass", "fail")
    assert flipped.through == f"{first.number} → {second.number}"
    assert items[roomy.run_id].effect == "unaffected"
    assert items[roomy.run_id].largest_move == pytest.approx(0.1 / 0.22, rel=0.05)
    assert list(FrozenResult.objects.values_list("calculation", "result")) == frozen


@pytest.mark.parametrize(
    ("growth", "move", "uncertainty"), [("full", 0.3, "0.18"), ("linear", 0.075, "0.28")]
)
def test_the_error_counts_in_full_or_grows_with_time(world, reference, growth, move, uncertainty):
    run = world.issued(table=EXACT, standard=reference, calibrated_on=world.day(-75)).run
    world.certify(reference, **table(0.3), calibrated_on=world.day(0))
    item = assessed(world, reference, growth=growth)[run.pk]
    assert (item.largest_move, item.effect) == (pytest.approx(move / 0.18), "values_move")
    assert item.figure["uncertainty_now"] == uncertainty


def test_out_of_tolerance_it_cannot_be_used_until_a_manager_says_why(world, reference):
    earlier = world.fill(world.start(standard=reference, calibrated_on=world.day(-5)), EXACT)
    assert world.certify(reference, **table(0.1), calibrated_on=world.day(-1)).out_of_tolerance
    later = world.fill(world.start(standard=reference), EXACT)
    assert [world.assess(run).blockers[0].code for run in (earlier, later)] == [
        "standard_discredited",
        "standard_withdrawn",
    ]
    lifting = {"actor": world.manager, "standard": reference, "values": {"withdrawn_on": None}}
    with pytest.raises(ValidationError, match="used again"):
        standards.update_standard(**lifting)
    standards.update_standard(**lifting, reason="Its new corrections apply.")
    assert [len(world.assess(run).blockers) for run in (earlier, later)] == [1, 0]


def test_a_change_within_what_is_allowed_is_no_occasion(world, reference):
    assert not world.certify(reference, **table(0.02), calibrated_on=world.day(0)).out_of_tolerance


def test_withdrawing_from_a_date_recomputes_only_what_came_after(world, reference):
    world.issued(table=EXACT, standard=reference, calibrated_on=world.day(-30))
    after = world.issued(table=EXACT, standard=reference, calibrated_on=world.day(-10))
    values = {"since": world.day(-20), "errors_found": [{"x": "60", "error": "0.5"}], "reason": "Dropped."}
    assert list(assessed(world, reference, **values)) == [after.run_id]
    reference.refresh_from_db()
    assert reference.withdrawn_on == world.day(-20)


def test_an_affected_in_house_standard_waits_for_the_managers_decision(world, reference):
    working = world.working_standard()
    own = world.issued(working, EXACT, standard=reference, calibrated_on=world.day(-5))
    world.certify(reference, **table(0.3), calibrated_on=world.day(0))
    item, run = assessed(world, reference)[own.run_id], world.fill(world.start(standard=working), EXACT)
    assert [blocker.code for blocker in world.assess(run).blockers] == ["standard_in_doubt"]
    with pytest.raises(ValidationError, match="can stand"):
        impacts.decide(actor=world.manager, items=[item], decision="stands", note="")
    impacts.decide(actor=world.manager, items=[item], decision="stands", note="Checked against the balance.")
    assert world.assess(run).blockers == []


def test_a_customer_learns_of_it_once_and_only_when_the_manager_tells_them(world, reference, as_user):
    certificate = world.issued(table=EXACT, standard=reference, calibrated_on=world.day(-5))
    world.certify(reference, **table(0.5), calibrated_on=world.day(0))
    [item] = assessed(world, reference).values()
    manager, url = as_user(world.manager), f"/standards/impacts/{item.impact_id}/"
    manager.post(f"{url}act/", {"everything": "on", "decision": "recalibrate", "note": "Free of charge."})
    assert notices.notify_of_impact(actor=world.manager, items=ImpactItem.objects.all()) == (0, [world.owner])
    assert "found in error" not in as_user(world.customer).get(certificate.get_absolute_url()).text

    people.update_customer(actor=world.manager, customer=world.owner, values={"email": "first@example.com"})
    for _twice in range(2):
        manager.post(f"{url}act/", {"chosen": item.pk, "notify": ""})
    assert "“Pass” to “Fail”. The item should be calibrated again. Free of charge." in Mail.objects.get().body
    assert "found in error" in as_user(world.customer).get(certificate.get_absolute_url()).text
    assert b"Free of charge.,Test Manager" in b"".join(manager.get(f"{url}?export=csv").streaming_content)


def test_an_error_that_does_not_cover_the_range_is_refused(world):
    values = {
        "errors_found": [{"x": "10", "error": "0.1"}, {"x": "30", "error": "0.3"}],
        "growth": "full",
        "reason": "Dropped.",
    }
    with pytest.raises(ValidationError, match="from 1 to 250 bar"):
        impacts.assess_impact(actor=world.manager, standard=world.standard, values=values)


def test_deciding_on_many_keeps_them_chosen_when_it_is_refused_and_leads_to_drafts(world, as_user):
    certificate, client = world.issued(), as_user(world.manager)
    values = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}
    impact = impacts.assess_impact(actor=world.manager, standard=world.standard, values=values)
    impacts.perform(impact.job_id)
    url = f"{impact.get_absolute_url()}act/"
    refused = send(client, url, client.post(url, {"chosen": impact.items.get().pk}), decision="stands")
    assert "Say why" in refused.text
    assert send(client, url, refused, decision="replace").status_code == 302
    page = client.post(url, {"replace": ""}, follow=True).text
    assert f'href="{certificate.run.replacements.get().get_absolute_url()}"' in page
    assert "Recomputed" in client.get(f"{impact.get_absolute_url()}report/").text
