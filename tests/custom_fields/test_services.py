import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from calibration.audit import trail
from calibration.custom_fields import services
from calibration.guards import Conflict
from calibration.instruments.lists import instrument_columns
from calibration.models import AuditEntry, CustomField, Instrument
from calibration.models.custom_fields import MAX_CUSTOM_FIELDS
from tests.custom_fields.steps import add, set_texts


def last_lines():
    return [
        tuple(line[key] for key in ("field", "old", "new"))
        for line in AuditEntry.objects.latest("pk").changes
    ]


def test_only_a_manager_adds_a_field_and_only_under_a_free_name(world):
    with pytest.raises(PermissionDenied):
        services.add_field(actor=world.technician, name="Location")
    assert add(world, "  Цех \n Größe ").name == "Цех Größe"
    assert ("Name", "", "Цех Größe") in last_lines()

    own = [str(column.label).upper() for column in instrument_columns(world.manager)]
    for name in ["ЦЕХ GRÖSSE", "", " \u200b", "x" * 61, "a\0b", "Notes", *own]:
        with pytest.raises(ValidationError) as refusal:
            add(world, name)
        assert list(refusal.value.message_dict) == ["name"], name


def test_the_number_of_fields_is_limited(world):
    first = services.remove_field(actor=world.manager, field=add(world, "First"))
    CustomField.objects.bulk_create(CustomField(name=f"F{n}") for n in range(MAX_CUSTOM_FIELDS))
    with pytest.raises(ValidationError, match="can have 50"):
        add(world, "One more")
    with pytest.raises(ValidationError, match="can have 50"):
        services.bring_back_field(actor=world.manager, field=first)


def test_each_changed_field_has_a_line_in_the_trail_and_the_others_stay(world):
    place, keeper, cost = (add(world, name) for name in ("Location", "Keeper", "Cost centre"))
    gauge = world.instrument(tag="2", custom={place.key: " Hall\n2 ", keeper.key: "Ann", cost.key: "7"})
    assert last_lines()[-3:] == [("Location", "", "Hall 2"), ("Keeper", "", "Ann"), ("Cost centre", "", "7")]

    gauge = set_texts(world, {place.key: "Hall 3", keeper.key: ""}, gauge)
    assert last_lines() == [("Location", "Hall 2", "Hall 3"), ("Keeper", "Ann", "")]
    assert Instrument.objects.get(pk=gauge.pk).custom == {place.key: "Hall 3", cost.key: "7"}

    for texts in (
        {place.key: "x" * 501},
        {place.key: "\0"},
        {place.key: "\ud800"},
        {place.key: 5},
        {"f0": "x"},
    ):
        with pytest.raises(ValidationError):
            set_texts(world, texts)


def test_remembered_fields_cost_no_query(world, django_assert_num_queries):
    planned = CustomField(pk=-1, name="Location")
    with django_assert_num_queries(0), CustomField.remembered([planned]):
        values = {"tag": "1", "custom": {planned.key: "Hall 2"}}
        changes = trail.apply(Instrument(owner_id=world.owner.pk), values, list(values))
    assert changes[-1] == {"field": "Location", "old": "", "new": "Hall 2"}


def test_a_removed_field_keeps_its_values_and_can_be_brought_back(world):
    place, keeper = add(world, "Location"), add(world, "Keeper")
    set_texts(world, {place.key: "Hall 2"})
    services.remove_field(actor=world.manager, field=place)
    with pytest.raises(Conflict, match="removed"):
        set_texts(world, {place.key: "Hall 3"})
    assert set_texts(world, {keeper.key: "Ann"}).custom == {place.key: "Hall 2", keeper.key: "Ann"}

    successor = add(world, "LOCATION")
    with pytest.raises(Conflict, match="Rename"):
        services.bring_back_field(actor=world.manager, field=place)
    services.change_field(actor=world.manager, field=successor, values={"name": "Site"})
    services.bring_back_field(actor=world.manager, field=place)
    assert [field.name for field in CustomField.objects.all()] == ["Location", "Keeper", "Site"]
