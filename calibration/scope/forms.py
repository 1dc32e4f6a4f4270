from calibration.metrology.units import PASCALS
from calibration.models import Capability
from calibration.scope.services import CAPABILITY_FIELDS
from calibration.standards.forms import FORMULA_ROW
from calibration.web.forms import RecordForm
from calibration.web.widgets import SuggestingInput


class CapabilityForm(RecordForm):
    layout = [("", ["quantity name", "range_low range_high unit", FORMULA_ROW])]
    applies_if = {"name": {"quantity": ["other"]}}
    units = {"uncertainty_percent": "%", "uncertainty_absolute": "=unit", "uncertainty_minimum": "=unit"}

    class Meta:
        model = Capability
        fields = CAPABILITY_FIELDS
        widgets = {"unit": SuggestingInput(list(PASCALS))}
