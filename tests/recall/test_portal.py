from hashlib import sha256
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.test import Client
from icalendar import Calendar

from calibration.accounts.services import sign_ins
from calibration.instruments import services as instruments
from calibration.models import AuditEntry, Instrument
from calibration.recall.intervals import advise
from calibration.recall.workload import outlook
from certificates.services import rendering
from tests.world import EXACT


def body(response):
    return b"".join(response.streaming_content)


def test_an_archive_holds_the_customers_current_certificates_and_an_index(world, as_user):
    kept, gone, theirs, unmade = (
        world.issued(),
        world.issued(),
        world.issued(world.instrument(owner=world.rival)),
        world.issued(),
    )
    for each in (kept, gone, theirs):
        rendering.perform(each.render_id)
    world.withdraw(gone, "Wrong.")
    client = as_user(world.customer)
    archive = ZipFile(BytesIO(body(client.get("/certificates/archive/"))))
    assert archive.namelist() == [f"{kept.number}.pdf", "index.csv"]
    index = archive.read("index.csv").decode()
    assert sha256(archive.read(f"{kept.number}.pdf")).hexdigest() in index
    assert f"No PDF yet,{unmade.number}" in index
    chosen = ZipFile(BytesIO(body(client.post("/certificates/archive/", {"chosen": [gone.pk, theirs.pk]}))))
    assert chosen.namelist() == [f"{gone.number}-withdrawn.pdf", "index.csv"]


def test_the_calculator_corrects_a_reading_and_does_not_extrapolate(world, as_user):
    url, client = f"/certificates/{world.issued().pk}/calculator/", as_user(world.customer)
    page = client.get(url, {"reading": "12,15", "tolerance": "0.3"}).text
    # u² = 0.09² + 0.1²/3, and 0.13² more if the reading is left as it is.
    assert all(
        each in page
        for each in (
            "(12.02 ± 0.21) bar",
            "(12.15 ± 0.34) bar",
            "Not within your tolerance",
            "not part of the certificate",
        )
    )
    assert "is not extrapolated" in client.get(url, {"reading": "61"}).text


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


def test_the_outlook_counts_the_months_and_warns_of_ranges_left_uncovered(world):
    world.new_standard({"valid_until": world.day(20)}, range_high="700")
    for top, days in (("60", 30), ("600", 10), ("600", 30), ("1000", 10), ("1000", 200)):
        world.instrument(range_high=top, known_due_date=world.day(days))
    found = outlook(world.lab)
    assert sum(count for _month, count in found["months"]) == 5
    assert [(gap["range"][:9], gap["count"], gap["until"]) for gap in found["gaps"]] == [
        ("0 to 1000", 1, ""),
        ("0 to 600 ", 1, str(world.day(20))),
    ]


def history(world, errors, days=730):
    for count, error in enumerate(errors[::-1]):
        table = [*EXACT[:5], ("60", f"{60 + error:.2f}", f"{60 + error:.2f}")]
        world.issued(table=table, calibrated_on=world.day(-days * count), decision_rule="simple")
    return advise(Instrument.objects.get(pk=world.gauge.pk), world.lab)


@pytest.mark.parametrize(
    ("errors", "days", "months"),
    [
        ([0.1], 730, None),
        ([0.1, 0.48], 730, 30),
        ([0.1, 0.5], 730, 24),
        ([0.1, 0.7], 730, 12),
        ([0.1, 0.1], 30, 24),
    ],
)
def test_the_staircase_lengthens_keeps_or_shortens(world, errors, days, months):
    assert history(world, errors, days).staircase == months
    assert Instrument.objects.get(pk=world.gauge.pk).interval_months == 24


def test_the_trend_says_when_the_limit_is_reached_and_advice_is_taken_once(world, as_user):
    trend = history(world, [0.1, 0.2, 0.3]).trend
    # (0.6 − 0.18 − 0.3) bar at 0.05 bar a year.
    assert (trend.at, trend.months) == (60, 28)
    manager = as_user(world.manager)
    for _twice in range(2):
        manager.post(f"/instruments/{world.gauge.pk}/advice/", {"by": "staircase"})
    assert Instrument.objects.get(pk=world.gauge.pk).interval_months == 30


def test_a_new_owner_sees_nothing_of_the_old_owners_calibrations(world, as_user):
    number = world.issued().number
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values={"owner": world.rival})
    page = as_user(world.outsider).get(world.gauge.get_absolute_url()).text
    assert (number in page, "Largest deviation" in page) == (False, False)
