from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration.instruments.forms import EquipmentForm
from calibration.models import Influence, Instrument, StandardCertificate
from calibration.models.instruments import STANDARD_KINDS, ActsAs, Kind, Medium
from calibration.models.standards import BALANCE_FIELDS, LINE_FIELDS
from calibration.spreadsheets.inquiry import Inquiry
from calibration.standards.characteristics import indicates
from calibration.standards.curve import CURVE_FIELDS, Curve, curve_of
from calibration.standards.report import field_units
from calibration.standards.services import CERTIFICATE_FIELDS, INFLUENCE_FIELDS, STANDARD_FIELDS
from calibration.standards.table_files import Filling, read_masses, read_table
from calibration.web.file_forms import KeptFileField, TableImportsMixin
from calibration.web.forms import RecordForm, reason_field

FORMULA_ROW = "uncertainty_percent uncertainty_absolute uncertainty_minimum"


class StandardCertificateForm(TableImportsMixin, RecordForm):
    scan_file = KeptFileField(label=_("Scan"), help_text=_("PDF, PNG, JPEG or a DCC, up to 20 MB."))
    reason = reason_field(
        _("Reason for the correction"),
        required=False,
        help_text=_("Certificates already issued do not change. The runs that used this one are assessed."),
    )

    layout = [
        (
            _("Certificate"),
            ["number issuer", "calibrated_on valid_until", "traceability", "scan_file", "out_of_tolerance"],
        ),
        (
            _("Values"),
            [
                *("characteristic", "as_found as_left", "intercept slope", "intercept_left slope_left"),
                "intercept_uncertainty slope_uncertainty line_correlation",
                *("table", "table_source", "table_correlation", "lists", "span_low span_high"),
            ],
        ),
        (_("Expanded uncertainty"), [FORMULA_ROW, "coverage_factor"]),
        (
            _("Piston and masses"),
            [
                "masses_in",
                "effective_area thermal_coefficient_half_width",
                "distortion distortion_half_width",
                *("certified_gravity certified_temperature", "masses", "masses_source", "always_loaded"),
            ],
        ),
        ("", ["reason"]),
    ]
    applies_if = {
        **{name: {"characteristic": ["formula"]} for name in ("as_found", "as_left")},
        **{name: {"characteristic": ["line"]} for name in LINE_FIELDS},
        **{name: {"characteristic": ["table", "line"]} for name in ("table", "table_source")},
        "table_correlation": {"characteristic": ["table"]},
        **{name: {"masses_in": ["kg"]} for name in ("effective_area", "thermal_coefficient_half_width")},
        **{name: {"masses_in": ["kg"]} for name in ("distortion", "distortion_half_width")},
        **{name: {"masses_in": ["pressure"]} for name in ("certified_gravity", "certified_temperature")},
        **{name: {"masses_in": ["kg", "pressure"]} for name in ("masses", "masses_source", "always_loaded")},
    }
    imported = {"table": "", "masses": "masses."}
    preface = "standards/before_saving.html"

    class Meta:
        model = StandardCertificate
        fields = CERTIFICATE_FIELDS
        widgets = {"lists": forms.RadioSelect}
        help_texts = {
            "uncertainty_percent": _(
                "Give a share of the span as a fixed amount instead. Typical of working standards, in % "
                "of span: quartz 0.01, piezoresistive 0.03, thin film "
                "and strain gauge 0.05, capacitive and class 0.1 Bourdon 0.10."
            ),
            "table": _(
                "A row with no U takes it from the formula below. With a line, a table is optional, and "
                "corrects its nonlinearity."
            ),
            "lists": _("Needed if the certificate gives any value."),
        }

    def __init__(self, *args: Any, standard: Instrument, **kwargs: Any) -> None:
        self.standard = standard
        super().__init__(*args, **kwargs)
        self.units = field_units(standard.unit)
        self.fields["table"].label = _("Table, in %s") % standard.unit
        self.fields["masses"].label = _("Masses, in kg or in %s") % standard.unit
        if standard.kind == Kind.OTHER and standard.acts_as != ActsAs.INDICATOR:
            self._name_signs_of_a_measure(is_known=standard.acts_as == ActsAs.MEASURE)
        if standard.kind != Kind.BALANCE:
            self.drop(*BALANCE_FIELDS, "masses_source")
        if self.is_new:
            self.drop("reason")

    def read_rows(self, name: str, content: bytes, inquiry: Inquiry, *, is_first: bool) -> Filling:
        if name == "masses":
            return read_masses(self.standard, content, inquiry, self.data)
        return read_table(self.standard, content, inquiry, self.data, is_first=is_first)

    def layout_key(self, name: str) -> str:
        return f"certificate's {name}, indicates: {indicates(self.standard)}"

    def curve(self) -> Curve | None:
        """Gives the curve of what the form holds now, whether or not the rest of it is complete."""
        if self.has_doubts:
            return None
        values = {name: self[name].value() for name in CURVE_FIELDS}
        for name, value in values.items():
            if not self.applies(name):
                values[name] = self._model_fields[name].get_default()
            elif name != "table":
                values[name] = str(value or "").strip()
        try:
            day = self.fields["calibrated_on"].clean(self["calibrated_on"].value())
        except ValidationError:
            day = None
        return curve_of(self.standard, values, day)

    @property
    def shows_curve(self) -> bool:
        """A stored certificate's curve was seen when it was saved."""
        return self.is_bound or self.is_new

    def is_valid(self) -> bool:
        if not super().is_valid():
            return False
        curve = self.curve()
        return curve is None or curve.digest == self.data.get("curve_seen")

    def scan(self) -> bytes | None:
        upload = self.cleaned_data["scan_file"]
        return bytes(upload.content) if upload else None

    def refuse(self, error: ValidationError) -> None:
        is_of_scan = "scan" in getattr(error, "error_dict", {})
        super().refuse(ValidationError({"scan_file": error.messages}) if is_of_scan else error)

    def _name_signs_of_a_measure(self, *, is_known: bool) -> None:
        """Words the signs for a measure, whose deviation, true − nominal, has a correction's sign."""
        field = self.fields["lists"]
        assert isinstance(field, forms.ChoiceField)
        if is_known:
            field.choices = [
                (
                    "corrections",
                    _("Deviations from nominal, true − nominal: +0.2 at a nominal 10 means 10.2"),
                ),
                ("errors", _("Errors, nominal − true: +0.2 at a nominal 10 means 9.8")),
            ]
        else:
            field.help_text = _("A weight's or a gauge block's deviations from nominal are corrections.")


class InfluenceForm(RecordForm):
    layout = [
        (
            "",
            [
                "quantity",
                "name unit",
                "half_width",
                "by",
                "is_relative",
                "reference coefficient coefficient_uncertainty",
                "table",
            ],
        )
    ]
    applies_if = {
        **{name: {"quantity": ["other"]} for name in ("name", "unit")},
        **{name: {"by": ["coefficient"]} for name in ("reference", "coefficient", "coefficient_uncertainty")},
        "table": {"by": ["table"]},
    }

    class Meta:
        model = Influence
        fields = INFLUENCE_FIELDS


class StandardForm(EquipmentForm):
    kinds = STANDARD_KINDS
    layout = [
        (_("Identity"), ["kind description", "maker model", "serial_number tag", "chain_parts"]),
        (
            _("Range and resolution"),
            [
                "range_low range_high unit",
                "pressure_type",
                "scale_interval readable_fraction",
                "digit_step",
                "thermal_coefficient",
                "medium",
                "can_be_zeroed",
                "acts_as",
            ],
        ),
        (
            _("Accuracy class"),
            ["limit_percent_of_span limit_percent_of_reading limit_absolute", "limit_source"],
        ),
        (_("Stability"), ["allowed_change allowed_change_percent", "drift"]),
        (_("Recall"), ["interval_override_months withdrawn_on", "notes", "reason"]),
    ]

    class Meta:
        model = Instrument
        fields = STANDARD_FIELDS
        labels = {"tag": _("The lab's own tag")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        medium, drift = self.fields["medium"], self.fields["drift"]
        assert isinstance(medium, forms.ChoiceField)
        assert isinstance(drift, forms.ChoiceField)
        medium.choices = [("", _("Either, or not known")), *Medium.choices]
        drift.help_text = _("How its change since its calibration enters the budget (DKD-R 6-1, 8.2.5).")
        if self.is_new:
            # Left to a default, drift would go uncounted without anyone having decided so.
            drift.choices = [("", _("Choose…")), *Instrument.Drift.choices]
            drift.error_messages["required"] = _("Say how its drift is counted.")
            self.initial["drift"] = ""
