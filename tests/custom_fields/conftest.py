import pytest

from tests.custom_fields.steps import add, set_texts


@pytest.fixture
def fields(world):
    """The gauge has a value in a field that its customer sees, and in one that they do not."""
    shown, hidden = add(world, "Location", is_shown_to_customers=True), add(world, "Credit note")
    world.gauge = set_texts(world, {shown.key: "Цех Süd", hidden.key: "Slowpayer"})
    return shown, hidden
