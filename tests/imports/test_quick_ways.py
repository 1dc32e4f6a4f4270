"""The quick ways of long lists do exactly what the ordinary ones do."""

import copy
from datetime import date
from decimal import Decimal
from random import Random

import pytest
from django.core.exceptions import ValidationError
from django.db import DataError, connection, transaction
from django.test.utils import CaptureQueriesContext

from calibration.audit import hash_chain, keyed_hashes, trail
from calibration.audit.applier import Applier
from calibration.audit.lists import audit_columns
from calibration.custom_fields.services import add_field
from calibration.instruments.lists import instrument_columns
from calibration.models import AuditEntry, CustomField, Instrument, bulk
from calibration.models.instruments import Kind
from calibration.web.export_rows import local, rows_of

ODD_TEXT = "'\"\\ %s %(x)s ? {} Манометр \U0001f600\n\t"
DAYS = ([date(2025, 3, 14), date(2026, 1, 1), "2025-03-14", None], [date(1925, 1, 1)])
# For each field, values that are right by themselves, and values that are not.
VALUES = {
    "tag": (["PI-1", "PI-2", "", 7, ODD_TEXT], ["x" * 101]),
    "description": (["Gauge", "", "1"], ["x" * 201]),
    "notes": (["One\r\ntwo", ""], ["x" * 4001]),
    "kind": (["bourdon", Kind.ELECTRICAL, "other", "supply", ""], ["kettle"]),
    "status": (["in_use", "retired"], ["", None]),
    "unit": (["bar", "BAR", "psia", "кгс/см2", "kg", ""], ["x" * 33]),
    "pressure_type": (["gauge", "absolute"], [""]),
    "range_low": (["0", "-1", "0,0", Decimal("0.0"), Decimal("0.00"), 0, ""], ["low"]),
    "range_high": (["10", "1e1", "0", 10, 10.0, ""], ["1,000", "1e99", True]),
    "scale_interval": (["0.5", "20", ""], ["0"]),
    "limit_percent_of_span": (["1,6", "1.60", 1, ""], ["-1", True]),
    "can_be_zeroed": ([True, False, 1, None], ["perhaps"]),
    "interval_override_months": ([12, "12", 1, True, None], [0, 601, "x"]),
    "known_calibration": DAYS,
    "known_due_date": DAYS,
    "custom": ([{}, {"f1": " Hall  2 "}, {"f1": "", "f2": "7"}], [{"f3": "x"}, {"f1": "x" * 501}, "x"]),
}


def outcome(apply, instrument, *arguments):
    try:
        changes = apply(instrument, *copy.deepcopy(arguments))
    except ValidationError as error:
        return "refused", error.message_dict
    return "taken", changes, repr([getattr(instrument, field.attname) for field in Instrument._meta.fields])


def test_the_applier_refuses_sets_and_records_what_the_trail_does():
    chance, applier, seen = Random(1), Applier(Instrument), []
    saved = Instrument(owner_id=1, tag="PI-0")
    with CustomField.remembered([CustomField(pk=1, name="Location"), CustomField(pk=2, name="Line")]):
        for _case in range(1200):
            names = chance.sample(list(VALUES), chance.randint(1, 7))
            values = {name: chance.choice(VALUES[name][chance.random() < 0.06]) for name in names}
            is_new = chance.random() < 0.5
            quick, ordinary = (Instrument(owner_id=1) if is_new else copy.copy(saved) for _way in range(2))
            quick._state.adding = ordinary._state.adding = is_new
            expected = outcome(trail.apply, ordinary, values, names)
            assert outcome(applier.apply, quick, values) == expected, values
            saved = ordinary if expected[0] == "taken" else saved
            seen.append((is_new, expected[0]))
    assert min(map(seen.count, set(seen))) > 50
    assert len(set(seen)) == 4


def test_the_applier_asks_the_database_about_a_unique_field(world):
    with pytest.raises(ValidationError, match="already exists"):
        Applier(Instrument).apply(Instrument(owner=world.owner), {"tag": "A", "number": world.gauge.number})


def stored(records):
    rows = Instrument.objects.filter(pk__in=[record.pk for record in records]).order_by("pk").values()
    return [{**row, "id": None, "number": row["number"][1:]} for row in rows]


def test_rows_written_at_once_are_those_that_save_writes(world):
    samples = [
        {"tag": ODD_TEXT, "custom": {"f1": ODD_TEXT}, "due_date": date(1950, 1, 1), "can_be_zeroed": False},
        {"tag": "007", "custom": {}, "due_date": None, "can_be_zeroed": None},
        {"tag": "null", "custom": {"f1": "null"}, "due_date": date(2200, 1, 1), "can_be_zeroed": True},
    ]
    make = bulk.maker(Instrument, owner_id=world.owner.pk)
    quick, ordinary = [make() for _sample in samples], [Instrument(owner=world.owner) for _sample in samples]
    assert quick[0].custom is not quick[1].custom
    for save in (bulk.create, lambda records: bulk.update(records, samples[0])):
        samples.append(samples.pop(0))
        for at, values in enumerate(samples):
            vars(quick[at]).update(values, number=f"Q{at}")
            vars(ordinary[at]).update(values, number=f"O{at}")
            ordinary[at].save()
        save(quick)
        assert stored(quick) == stored(ordinary)
    assert [Instrument.objects.get(pk=record.pk).number for record in quick] == ["Q0", "Q1", "Q2"]


def test_postgresql_cuts_no_text_short(world):
    if connection.vendor == "postgresql":
        with pytest.raises(DataError), transaction.atomic():
            bulk.create([Instrument(number=number, tag="x" * 101) for number in "AB"])


def test_entries_written_at_once_fit_their_hashes(world):
    changes = [trail.change("Notes", "", ODD_TEXT), {"field": "Count", "old": 1e16, "new": 2}]
    entries = [
        trail.entry(actor, "changed", world.gauge, changes, ODD_TEXT) for actor in (None, world.manager)
    ]
    trail.write(entries)
    hash_chain.extend()
    assert [AuditEntry.objects.get(pk=entry.pk).actor for entry in entries] == [None, world.manager]
    assert [*hash_chain.faults(), *keyed_hashes.faults()] == []


def test_no_row_costs_a_query(world, as_user):
    def queries(count):
        found = []
        for day in ("2025-03-14", "2025-02-14"):
            rows = "".join(f"{count}-{n},{day}\n" for n in range(count))
            with CaptureQueriesContext(connection) as made:
                assert world.revise(world.checked_list(f"Tag,Last calibration\n{rows}")).is_imported
            found.append(made)
        Instrument.objects.update(custom={key: "Hall 2"})
        with CaptureQueriesContext(connection) as made:
            content = b"".join(client.get("/instruments/?export=csv").streaming_content)
        assert content.count(b"Hall 2") == Instrument.objects.filter(owner__isnull=False).count()
        # A long job reports its progress by the clock.
        return [sum('"calibration_job"' not in query["sql"] for query in work) for work in (*found, made)]

    key, client = add_field(actor=world.manager, name="Location").key, as_user(world.manager)
    queries(1)
    assert queries(2) == queries(20)


def test_an_export_from_bare_values_is_that_from_records(world, django_assert_num_queries):
    world.issued()
    world.instrument(description="=1+1", limit_absolute="0.1", limit_percent_of_reading="0.5")
    world.instrument(status="at_lab", known_calibration=date(2020, 1, 1))
    Instrument.objects.create(number="bare", owner=world.owner, flag="failed")
    for model, columns in ((Instrument, instrument_columns(world.manager)), (AuditEntry, audit_columns())):
        expected = [[local(column.value(record)) for column in columns] for record in model.objects.all()]
        with django_assert_num_queries(1):
            assert list(rows_of(model.objects.all(), columns)) == expected
