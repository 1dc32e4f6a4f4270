from functools import partial

import pytest
from django.db import connection, transaction
from django.test import Client

from calibration.accounts.services import people
from calibration.background import mail
from calibration.guards import Conflict
from calibration.impact.services import impacts
from calibration.instruments import services as instruments
from calibration.models import (
    Cell,
    Customer,
    Impact,
    ImpactItem,
    Influence,
    Instrument,
    OptOut,
    Reminder,
    Run,
)
from calibration.recall.services import reminders
from calibration.standards import services as standards
from calibration.standards import traceability
from calibration.twins.services import merging, relations
from certificates.models import Pdf
from certificates.services import rendering
from tests.pages.forms import send
from tests.threads import at_once
from tests.twins.steps import merge, plan, verified
from tests.world import EXACT, FAILING, table

WARMTH = {"reference": "20", "coefficient": "0.001"}


def on_day(world, days):
    return dict.fromkeys(["received_on", "calibrated_on"], world.day(days))


def test_every_relation_to_a_customer_or_an_instrument_has_its_rule():
    found = [relation for model in (Customer, Instrument) for relation in relations.relations_to(model)]
    assert sorted(relation.name for relation in found) == sorted(relations.RULES)
    for relation in found:
        field, meta = relation.field, relation.field.model._meta
        assert field.many_to_one, relation.name
        for unique in (getattr(constraint, "fields", ()) for constraint in meta.constraints):
            assert field.name not in unique or set(unique) == {field.name, *relation.rule.unique_by}


def test_merged_customers_share_their_records_and_nobody_else_gains_any(world, as_user):
    twin = world.firm("first firm")
    people.update_customer(
        actor=world.manager,
        customer=twin,
        values={"email": "a@example.com", "wants_reminders": False, "due_date_on_certificates": True},
    )
    contact, item = world.user("contact", "customer", twin), world.instrument(owner=twin)
    theirs, ours = world.issued(item), world.issued()
    rendering.perform(theirs.render_id)
    pdf, old_link = (
        bytes(Pdf.objects.get().content),
        reminders.opt_out_footer(twin, "a@example.com").split()[-1],
    )
    for customer, address in (
        (twin, "a@example.com"),
        (twin, "b@example.com"),
        (world.owner, "b@example.com"),
    ):
        reminders.set_subscription(actor=None, customer=customer, address=address, wanted=False)

    client, url = as_user(world.manager), f"/customers/{twin.pk}/merge/?into={world.owner.pk}"
    preview = client.get(url)
    assert "also see the certificates (1) and instruments (1) of “First Firm”: Test Contact" in preview.text
    mail.queue_mail(key="meanwhile", customer=twin, recipient="a@example.com", subject="Test", body="Test")
    assert "Read the warnings" in send(client, url, preview, reason="A twin.").text
    assert send(client, url, preview, reason="A twin.", is_weighed="on").url == world.owner.get_absolute_url()

    firm = Customer.objects.get(name__iexact="first firm")
    assert (firm.email, firm.wants_reminders, firm.due_date_on_certificates) == (
        "a@example.com",
        False,
        False,
    )
    assert sorted(OptOut.objects.values_list("customer", "address")) == [
        (firm.pk, f"{name}@example.com") for name in "ab"
    ]
    assert "a@example.com" in Client().get(old_link).text
    for user, status in ((contact, 200), (world.customer, 200), (world.outsider, 404)):
        assert {
            as_user(user).get(record.get_absolute_url()).status_code for record in (theirs, ours, item)
        } == {status}
    assert as_user(contact).get(f"/certificates/{theirs.pk}/pdf/").getvalue() == pdf
    assert "a@example.com" in client.get(f"/customers/{firm.pk}/history/?action=changed").text
    assert client.get(f"/instruments/?customer={twin.pk}").url == f"/instruments/?customer={firm.pk}"
    assert world.approve(world.submit(world.replacement(theirs))).customer == firm
    assert "are intact" in verified()


def test_a_contact_who_was_added_after_the_preview_gains_nothing(world, as_user):
    world.issued()
    client, url = as_user(world.manager), f"/customers/{world.rival.pk}/merge/?into={world.owner.pk}"
    preview = client.get(url)
    assert "names are not alike" in preview.text
    world.user("newcomer", "customer", world.rival)
    refused = send(client, url, preview, reason="A twin.", is_weighed="on")
    assert "Look it over again" in refused.text
    assert "Test Newcomer" in refused.text
    assert Customer.objects.count() == 2


def test_merged_instruments_have_one_history_one_due_date_and_their_open_run(world, as_user):
    twin = world.instrument(
        tag="pi 101", maker="WIKA", limit_percent_of_span="", limit_absolute="0.6", notes="Dented."
    )
    world.issued(**on_day(world, -400))
    newer, draft = world.issued(twin, **on_day(world, -10)), world.fill(world.start(twin), FAILING)
    for instrument in (twin, world.gauge):
        Reminder.objects.create(
            instrument=instrument, due_date=world.day(5), lead_days=30, sent_on=world.day(0)
        )
    assert f"{draft} is still open" in plan(twin, world.gauge).warnings[0]

    gauge = merge(world, twin, world.gauge)
    assert (gauge.tag, gauge.maker, gauge.notes, gauge.limit_text) == (
        "PI-101",
        "WIKA",
        "Dented.",
        "±1.0 % of span",
    )
    assert (gauge.last_calibrated, gauge.runs.count(), gauge.reminders.count()) == (world.day(-10), 3, 1)
    assert newer.number in as_user(world.customer).get(gauge.get_absolute_url()).text
    assert world.approve(world.submit(draft)).run.verdict == "fail"
    last = merge(world, gauge, world.instrument())
    assert (last.flag, last.due_date) == ("failed", None)
    assert "are intact" in verified()

    client = as_user(world.technician)
    for text in (twin.number.lower(), f"https://lab.example{newer.verify_path}"):
        assert client.get("/search/", {"q": text}).url == last.get_absolute_url()
    assert Client().get(newer.verify_path).status_code == 200


def test_old_addresses_lead_to_the_survivor_for_those_who_may_see_it(world, as_user, api):
    twin, program = world.instrument(), api(world.manager)
    old, new, into = f"/instruments/{twin.pk}/", world.gauge.get_absolute_url(), {"into": world.gauge.pk}
    preview = program.post(f"/api/v1{old}merge/preview/", into).json()
    body = {**into, "reason": "A twin.", "fingerprint": preview["fingerprint"]}
    assert program.post(f"/api/v1{old}merge/", {**body, "fingerprint": "old"}).status_code == 409
    assert program.post(f"/api/v1{old}merge/", {**body, "into": world.standard.pk}).status_code == 400
    assert program.post(f"/api/v1{old}merge/", body).json()["id"] == world.gauge.pk

    page = as_user(world.customer).get(old, follow=True)
    assert (page.redirect_chain, f"{twin.number} was merged into" in page.text) == ([(new, 302)], True)
    assert as_user(world.technician).get(f"{old}history/?q=a").url == f"{new}history/?q=a"
    moved = program.get(f"/api/v1{old}")
    assert (moved.status_code, moved["Location"]) == (301, f"/api/v1{new}")
    for refused, status in [
        (program.patch(f"/api/v1{old}", {"tag": "New"}), 404),
        (program.post(f"/api/v1{old}merge/", body), 404),
        (program.post("/api/v1/runs/", {"instrument": twin.pk}), 400),
    ]:
        assert refused.status_code == status
        assert f"Use the id {world.gauge.pk}" in refused.json()["errors"][0]["message"]
    for stranger in (as_user(world.outsider).get(old), api(world.outsider).get(f"/api/v1{old}")):
        assert (stranger.status_code, "merged" in stranger.text) == (404, False)


def test_an_earlier_owners_certificates_stay_hidden_after_a_merge(world, as_user):
    certificate, bought = world.issued(), world.instrument(owner=world.rival)
    with pytest.raises(Conflict, match="different owners"):
        merge(world, world.gauge, bought)
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values={"owner": world.rival})
    merge(world, world.gauge, bought)
    assert certificate.number not in as_user(world.outsider).get(bought.get_absolute_url()).text
    assert as_user(world.outsider).get(certificate.get_absolute_url()).status_code == 404
    assert as_user(world.customer).get(certificate.get_absolute_url()).status_code == 200


def test_instruments_that_cannot_be_the_same_are_refused_or_questioned(world):
    world.start()
    for values, field in [
        ({"unit": "kPa"}, "unit"),
        ({"range_high": "100"}, "range to"),
        ({"pressure_type": "absolute"}, "measures"),
    ]:
        other = world.instrument(**values, limit_absolute="0.1", can_be_zeroed=True)
        with pytest.raises(Conflict, match=f"differ in: {field}"):
            merge(world, world.gauge, other)
        unused = plan(other, world.gauge)
        assert (unused.blockers, unused.values, f"differ in: {field}" in unused.warnings[0]) == ([], {}, True)
    assert not plan(world.gauge, world.instrument(range_high="60.0")).blockers
    assert "serial numbers differ" in plan(world.instrument(serial_number="2"), world.gauge).warnings[0]
    assert "itself" in plan(world.gauge, world.gauge).blockers[0]
    assert "standard of the lab" in plan(world.gauge, world.standard).blockers[0]


def test_a_bare_record_from_a_list_takes_the_measuring_data_and_the_later_calibration(world):
    listed = {"owner": world.owner, "tag": "PI-101", "known_calibration": world.day(-50)}
    bare = instruments.register_instrument(actor=world.technician, values=listed)
    full = world.instrument(pressure_type="absolute", known_calibration=world.day(-20), status="at_lab")
    merged = merge(world, full, bare)
    assert (merged.as_document(), merged.pressure_type) == (full.as_document(), "absolute")
    assert (merged.last_calibrated, merged.status) == (world.day(-20), "at_lab")


def test_a_merge_makes_no_alteration_good(world):
    twin, third = world.instrument(), world.instrument()
    certificate = world.issued(twin)
    with transaction.atomic():
        Run.objects.update(instrument=third)
        merge(world, third, world.gauge)
        assert "altered since it was issued" in verified()
        transaction.set_rollback(True)
    merge(world, twin, world.gauge)
    for column, table_name, value in [
        ("instrument", "calibration_run", third.pk),
        ("customer", "certificates_certificate", world.rival.pk),
    ]:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f"UPDATE {table_name} SET {column}_id = %s", [value])
            assert f"Certificate {certificate}, its run" in verified()
            transaction.set_rollback(True)


def test_merged_standards_keep_their_traceability_and_correct_once(world, as_user):
    twin, working = world.new_standard(), world.working_standard()
    for standard in (twin, world.standard):
        standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=WARMTH)
    in_house = world.issued(working, EXACT, standard=twin, **on_day(world, -5))
    below, draft = world.issued(standard=working), world.fill(world.start(standard=twin))
    figures = world.assess(draft).evaluations[0].result_document["points"][-1]

    standard = merge(world, twin, world.standard)
    assert standard.influences.count() == 1
    assert set(traceability.resting_on(Run.objects.all(), standard)) == {in_house.run, below.run}
    impact = Impact.objects.get()
    impacts.perform(impact.job_id)
    assert {(item.effect, item.decision) for item in impact.items.all()} == {("unaffected", "stands")}
    now = world.assess(draft).evaluations[0].result_document["points"][-1]
    assert [now[key] for key in ("reference", "expanded_uncertainty")] == [
        figures[key] for key in ("reference", "expanded_uncertainty")
    ]
    assert world.assess(world.fill(world.start(standard=working))).blockers == []
    client = as_user(world.manager)
    assert client.get(f"/standards/{twin.pk}/").url == standard.get_absolute_url()
    assert {
        client.get(record.get_absolute_url()).status_code for record in (standard, in_house, in_house.run)
    } == {200}
    assert "are intact" in verified()

    fault = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}
    error = impacts.assess_impact(actor=world.manager, standard=standard, values=fault)
    impacts.perform(error.job_id)
    assert {item.run: item.casts_doubt for item in error.items.all()} == {in_house.run: True, below.run: True}


def test_standards_whose_records_contradict_each_other_are_not_merged(world):
    def obstacles(goes, stays=world.standard):
        return " ".join(plan(goes, stays).blockers)

    assert "differ in: it gives" in obstacles(world.new_standard(table(0.1)))
    assert "was withdrawn" in obstacles(world.new_standard(withdrawn_on=world.day(-1)))
    assert "differ in: unit" in obstacles(world.new_standard(unit="MPa"))
    warm = world.new_standard()
    for standard, coefficient in ((warm, "0.002"), (world.standard, "0.001")):
        values = {**WARMTH, "coefficient": coefficient}
        standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=values)
    assert "with different figures" in obstacles(warm)
    working, lower = world.working_standard(), world.working_standard()
    world.issued(working, EXACT, **on_day(world, -5))
    world.issued(lower, EXACT, standard=working)
    assert "both take part in" in obstacles(lower, working)
    assert "one is traceable to the other" in obstacles(lower)
    faulty = world.new_standard()
    fault = {"errors_found": [{"x": "1", "error": "1"}], "growth": "full", "reason": "Dropped."}
    impacts.assess_impact(actor=world.manager, standard=faulty, values=fault)
    assert "in the background" in obstacles(world.standard, faulty)
    assert "could not be applied to both" in obstacles(world.standard, faulty)


def test_typing_goes_on_during_a_merge_and_one_of_two_opposite_merges_gives_way(committed_world):
    world = committed_world
    twin = world.instrument()
    run, merge_one = world.start(twin), partial(merging.merge, actor=world.manager, reason="A twin.")
    merges = [
        partial(merge_one, goes=goes, stays=stays, fingerprint=plan(goes, stays).fingerprint)
        for goes, stays in ((twin, world.gauge), (world.gauge, twin))
    ]
    outcomes = at_once(partial(world.fill, run), *merges)
    assert {type(outcome) for outcome in outcomes} == {Run, Instrument, Conflict}, outcomes
    assert list(Instrument.objects.filter(owner=world.owner)) == [Run.objects.get().instrument]
    assert Cell.objects.exclude(text="").count() == 18


def add_influence(world, standard, **values):
    standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=values)


def test_an_influence_is_kept_once_however_each_twin_spells_it(world):
    twin = world.new_standard()
    for standard, name, reference in ((twin, "Tilt", "20.0"), (world.standard, "tilt", "20")):
        add_influence(world, standard, name=name, reference=reference, coefficient="0.001")
        add_influence(world, standard, **WARMTH, is_relative=True)
        add_influence(world, standard, quantity="other", name=name, reference=reference, coefficient="0.1")
    merge(world, twin, world.standard)
    assert Influence.objects.count() == 3


@pytest.mark.parametrize("is_voided", [False, True])
def test_a_certificate_that_both_twins_had_is_corrected_or_voided_as_one(world, is_voided):
    used = world.standard.standard_certificates.get()
    world.issued()
    merge(world, world.new_standard(), world.standard)
    change = {"actor": world.manager, "certificate": used, "reason": "The issuer wrote."}
    if is_voided:
        standards.void_certificate(**change)
    else:
        standards.correct_certificate(**change, values={"as_found": "0.3", "lists": "corrections"})
    impact = Impact.objects.order_by("pk").last()
    impacts.perform(impact.job_id)
    assert impact.items.get().effect != ImpactItem.Effect.NONE
    left = world.standard.standard_certificates.values_list("is_void", "as_found")
    assert list(left) == [(True, "") if is_voided else (False, "0.3")] * 2


def test_a_merge_warns_of_an_open_run_on_a_standard_and_of_a_failure_that_it_clears(world):
    world.issued(table=FAILING, **on_day(world, -3))
    run, later = world.start(), world.instrument(known_calibration=world.day(0))
    assert f"{run} is still open and uses" in " ".join(plan(world.new_standard(), world.standard).warnings)
    assert "Failed its last calibration" in " ".join(plan(later, world.gauge).warnings)
