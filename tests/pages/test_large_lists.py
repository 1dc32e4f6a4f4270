"""Pages ask the database as often in a large lab as in a small one, and long lists lose nothing."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from calibration import search
from calibration.guards import lock_lab
from calibration.models import Instrument, Lab, Run
from calibration.runs.lists import RunFilters
from calibration.web import paging

QUERIES = {
    ("manager", "/"): 37,
    ("manager", "/recall/"): 10,
    ("manager", "/search/?q=PI-101"): 19,
    ("manager", "/instruments/{gauge}/"): 19,
    ("manager", "/runs/"): 7,
    ("manager", "/certificates/"): 7,
    ("customer", "/"): 11,
    ("customer", "/instruments/"): 8,
    ("customer", "/instruments/{gauge}/"): 11,
    ("customer", "/certificates/"): 6,
    ("customer", "/search/?q=PI-101"): 16,
}


def test_query_counts_are_pinned_and_do_not_grow_with_the_records(world, as_user):
    def counts():
        found = {}
        for role, path in QUERIES:
            client = as_user(getattr(world, role))
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path.format(gauge=world.gauge.pk)).status_code == 200
            found[role, path] = len(queries)
        return found

    def add(count):
        for days in range(400, 400 + count):
            dates = {"received_on": world.day(-days), "calibrated_on": world.day(-days)}
            world.issued(**dates)
            world.issued(world.instrument(), **dates)
            world.submitted()

    add(2)
    assert counts() == QUERIES
    add(2)
    assert counts() == QUERIES


@pytest.mark.parametrize("count", [0, 1, 4, 5, 6, 7, 11])
def test_paging_reaches_every_record_once_though_it_stops_counting(world, monkeypatch, count):
    monkeypatch.setattr(paging, "PAGE_SIZE", 2)
    monkeypatch.setattr(paging, "COUNTED", 4)
    wanted = [world.instrument(tag="paged") for _count in range(count)]
    records = Instrument.objects.filter(tag="paged").order_by("pk")
    pages = [paging.page_of(records, 1)]
    while pages[-1].has_next:
        pages.append(paging.page_of(records, pages[-1].number + 1))
    assert [record for page in pages for record in page.records] == wanted
    assert pages[0].total == (str(count) if count <= 4 else "more than 4")
    assert paging.page_of(records, 10**18) == pages[-1]


@pytest.mark.parametrize("few", [0, 1, 500])
def test_a_search_finds_the_same_whether_a_word_is_rare_or_common(world, monkeypatch, few):
    monkeypatch.setattr(search, "_FEW", few)
    ours = [world.start(world.instrument(tag=tag)) for tag in ("Ёмкость-1", "Ёмкость-2")]
    theirs = world.start(world.instrument(owner=world.rival, tag="X"), order_number="first order")

    def found(text):
        return set(search.search(Run.objects.all(), text, RunFilters.searched))

    assert found("ёмкость") == set(ours)
    assert found("first") == {*ours, theirs}
    assert found("SECOND first") == {theirs}
    assert found("%") == set()


def test_the_lab_is_read_once_until_it_is_locked_or_saved(world, django_assert_num_queries):
    with Lab.current().remembered():
        first = Lab.current()
        first.name = "Typed into a form"
        with django_assert_num_queries(0):
            assert Lab.current().name != first.name
        first.save()
        assert Lab.current().name == first.name
    with Lab.current().remembered(), transaction.atomic():
        Lab.objects.update(name="Changed by another request")
        lock_lab()
        assert Lab.current().name == "Changed by another request"
