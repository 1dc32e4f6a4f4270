"""Requests, the due list, the calendar feed and the workload."""

from itertools import dropwhile

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from icalendar import Calendar

from calibration.accounts.services import sign_ins
from calibration.models import AuditEntry, Instrument
from calibration.recall.services import recall_actions
from calibration.recall.workload import coming_workload


def test_a_request_reaches_the_managers_first_page_until_the_item_arrives(world, as_user):
    world.issued()
    theirs, manager = world.instrument(owner=world.rival), as_user(world.manager)
    as_user(world.customer).post(
        "/recall/requests/new/", {"chosen": [world.gauge.pk, theirs.pk], "note": "Before the audit."}
    )
    assert ("<b>1</b> Requests" in manager.get("/").text, "Before the audit." in manager.get("/").text) == (
        True,
        True,
    )
    manager.post("/recall/act/?due=current", {"chosen": world.gauge.pk, "action": "received"})
    assert "<b>0</b> Requests" in manager.get("/").text


def test_retiring_locks_the_lab_before_it_closes_a_request(world):
    """The other way round, it could deadlock with someone who marks the same instrument as received."""
    chosen, manager = Instrument.objects.filter(pk=world.gauge.pk), world.manager
    recall_actions.request_recalibration(actor=world.customer, instruments=chosen, note="")
    with CaptureQueriesContext(connection) as queries:
        recall_actions.retire(actor=manager, instruments=chosen, reason="Scrapped.")
    # The chosen instruments are read before the transaction opens.
    _opening, first, *_rest = dropwhile(
        lambda sql: "SAVEPOINT" not in sql, (query["sql"] for query in queries)
    )
    assert 'FROM "calibration_lab"' in first
    assert not world.gauge.requests.filter(is_open=True).exists()


def test_the_recall_list_acts_on_all_that_its_filters_let_through(world, as_user):
    for owner in (world.owner, world.owner, world.rival):
        world.instrument(owner=owner, known_due_date=world.day(-3))
    url, manager = f"/recall/act/?customer={world.owner.pk}", as_user(world.manager)
    extension = {"everything": "on", "action": "extend", "until": world.day(40)}
    assert "required" in manager.post(url, {**extension, "reason": " "}).text
    manager.post(url, {**extension, "reason": "Plant is shut."})
    assert Instrument.objects.filter(due_date=world.day(40)).count() == 2
    assert (
        AuditEntry.objects.filter(action="recall", reason="Plant is shut.", actor=world.manager).count() == 2
    )
    assert as_user(world.technician).post("/recall/act/", {**extension, "reason": "No."}).status_code == 403


def test_a_feed_shows_its_holders_dates_until_it_is_revoked(world):
    world.instrument(tag="A;B,\nC", known_due_date=world.day(5))
    world.instrument(owner=world.rival, tag="THEIRS", known_due_date=world.day(6))
    sign_ins.set_feed(actor=world.customer, wanted=True)
    world.customer.refresh_from_db()
    url = f"/calendar/{world.customer.feed_secret}.ics"
    [event] = Calendar.from_ical(Client().get(url).content).walk("VEVENT")
    assert (event.decoded("dtstart"), "A;B,\nC" in event["summary"]) == (world.day(5), True)
    sign_ins.set_feed(actor=world.customer, wanted=False)
    assert Client().get(url).status_code == 404


def test_the_workload_counts_the_months_and_warns_of_ranges_left_uncovered(world):
    world.new_standard({"valid_until": world.day(20)}, range_high="700")
    for top, days in (("60", 30), ("600", 10), ("600", 30), ("1000", 10), ("1000", 200)):
        world.instrument(range_high=top, known_due_date=world.day(days))
    found = coming_workload(world.lab)
    assert sum(count for _month, count in found["months"]) == 5
    assert [(gap["range"][:9], gap["count"], gap["until"]) for gap in found["gaps"]] == [
        ("0 to 1000", 1, ""),
        ("0 to 600 ", 1, str(world.day(20))),
    ]
