"""Prepared queries lean on Django's compiler, so each is held against the plain queryset."""

from functools import partial

import pytest
from django.apps import apps
from django.db import connection, transaction
from django.db.transaction import TransactionManagementError
from django.test.utils import CaptureQueriesContext

from calibration.guards import locked
from calibration.models import Customer, Incident, Instrument, Run
from calibration.models.prepared import Prepared, follow, prefetch, with_ids
from tests.threads import at_once


def typed_values(record):
    values = [getattr(record, field.attname) for field in record._meta.concrete_fields]
    return [(type(each), each) for each in values], vars(record._state)


def test_every_kind_of_record_reads_as_the_orm_reads_it(world):
    world.issued(procedure=world.procedure().current, remarks="100 % and %s")
    world.caliper_run()
    stored = {model: model._default_manager.in_bulk() for model in apps.get_models()}
    assert sum(map(bool, stored.values())) >= 15
    for model, records in stored.items():
        found = with_ids(model, records)
        assert {pk: typed_values(each) for pk, each in found.items()} == {
            pk: typed_values(each) for pk, each in records.items()
        }, model


def test_each_call_takes_its_own_arguments_and_reads_anew(world):
    first, second = (world.start(received_on=world.day(-9), calibrated_on=world.day(-n)) for n in (5, 3))
    since = Prepared(
        lambda day, order: Run.objects.filter(order_number=order, status="draft", calibrated_on__gte=day)
    )
    assert since(world.day(-5), "") == [second, first]
    assert since(world.day(-4), "") == [second]
    Run.objects.filter(pk=second.pk).update(order_number="' OR 1=1 -- %s")
    assert since(world.day(-5), "") == [first]
    assert since(world.day(-5), "' OR 1=1 -- %s") == [second]


def test_a_part_of_a_record_is_given_as_rows_only(world):
    run = world.start()
    dates = Prepared(lambda pk: Run.objects.filter(pk=pk).values_list("started_at", "received_on"))
    assert dates.rows(run.pk) == [[run.started_at, run.received_on]]
    with pytest.raises(TypeError, match="whole records"):
        dates(run.pk)


def test_related_records_come_in_order_each_to_its_owner(world, django_assert_num_queries):
    other, bare = world.new_standard(), world.new_standard(None)
    world.certify(world.standard, number="REF-2", calibrated_on=world.day(-10))
    Incident.objects.create(instrument=other, occurred_on=world.day(-1), cause="repair")

    def related(standard):
        certificates = [(each, each.standard) for each in standard.standard_certificates.all()]
        return certificates, list(standard.incidents.all())

    wanted = {each.pk: related(each) for each in (world.standard, other, bare)}
    found = with_ids(Instrument, wanted)
    with django_assert_num_queries(2):
        prefetch(found.values(), "standard_certificates", "incidents")
        assert {pk: related(each) for pk, each in found.items()} == wanted
    assert found[world.standard.pk].standard_certificates.filter(number="REF-2").count() == 1


def test_a_key_is_followed_unless_it_is_empty(world, django_assert_num_queries):
    run = Run.objects.get(pk=world.start().pk)
    with django_assert_num_queries(1):
        follow(run, "instrument", "procedure")
    with django_assert_num_queries(0):
        assert (run.instrument, run.procedure) == (world.gauge, None)


def test_a_lock_is_taken_in_a_transaction_and_on_a_record_that_is_there(committed_world):
    firm = committed_world.firm("Third Firm")
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        assert locked(firm) == firm
    assert queries[0]["sql"].endswith("FOR NO KEY UPDATE") == (connection.vendor == "postgresql")
    with pytest.raises(TransactionManagementError):
        locked(firm)
    Customer.objects.filter(pk=firm.pk).delete()
    with transaction.atomic(), pytest.raises(Customer.DoesNotExist):
        locked(firm)


def test_each_thread_reads_on_its_own_connection(committed_world):
    owner = committed_world.owner
    read = partial(with_ids, Customer, [owner.pk])
    with transaction.atomic():
        Customer.objects.filter(pk=owner.pk).update(name="Not committed")
        assert read()[owner.pk].name == "Not committed"
        assert [each[owner.pk].name for each in at_once(read, read)] == ["First Firm"] * 2
