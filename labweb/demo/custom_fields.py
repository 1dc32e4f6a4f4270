"""Two custom fields: one that customers see, and one for the lab only."""

from calibration.custom_fields.services import add_field
from calibration.instruments.services import update_instrument
from calibration.models import Instrument
from labweb.demo.stage import Stage

# By tag: where the customer uses it, and where it lies while it is at the lab.
_VALUES = {
    "PI-101": ("Boiler house", "A3"),
    "PI-102": ("Distillation", ""),
    "PT-201": ("Boiler house", ""),
    "T-01": ("Cellar", "B1"),
    "T-04": ("Brewhouse", "B2"),
}


def locations(stage: Stage) -> None:
    with stage.days_ago(4):
        location = add_field(actor=stage.manager, name="Location", is_shown_to_customers=True)
        shelf = add_field(actor=stage.manager, name="Shelf at the lab")
        for tag, texts in _VALUES.items():
            values = {"custom": dict(zip((location.key, shelf.key), texts, strict=True))}
            update_instrument(
                actor=stage.technician, instrument=Instrument.objects.get(tag=tag), values=values
            )
