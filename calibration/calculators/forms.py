"""Each calculator's form, with its example, and the calculation that it stands for."""

from abc import abstractmethod
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration.methods.equation.points import amounts_of, worked_out
from calibration.metrology import Refusal
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import brief
from calibration.models.fields import checked, split_numbers, typeset
from calibration.standards.characteristics import omit_blank
from calibration.web.forms import Form
from calibration.web.widgets import NumbersField, RowsFormField

_PROBABILITIES = [("0.95", "0.95"), ("0.99", "0.99")]


def _number(label: Any, initial: str = "", *, required: bool = False, **options: Any) -> forms.CharField:
    widget = forms.TextInput({"class": "number", "autocomplete": "off"})
    return forms.CharField(
        label=label, initial=initial, required=required, max_length=64, widget=widget, **options
    )


def _unit(initial: str) -> forms.CharField:
    return forms.CharField(label=_("Unit"), initial=initial, required=False, max_length=32)


class CalculationForm(Form):
    keeps_nothing = True

    def refuse_calculation(self, refusal: Refusal) -> None:
        for problem in refusal.problems:
            name, *rest = problem.field.split(".")
            prefix = _("Row %d: ") if isinstance(self.fields.get(name), RowsFormField) else _("Number %d: ")
            place = prefix % (int(rest[0]) + 1) if rest and rest[0].isdigit() else ""
            self.add_error(name if name in self.fields else None, place + problem.message)


class CalculatorForm(CalculationForm):
    title: Any
    about: Any

    @abstractmethod
    def calculation(self, values: dict[str, Any]) -> dict[str, Any]: ...

    def example(self) -> dict[str, Any]:
        return {name: field.clean(field.prepare_value(field.initial)) for name, field in self.fields.items()}


class LineFitForm(CalculatorForm):
    title = _("Line fit")
    about = _("A straight line through repeated readings, with its uncertainty (RMG 115-2019, annex A).")

    points = RowsFormField(
        {"x": "x", "y": _("Readings of y")},
        label=_("Points"),
        help_text=_("The same number of readings at each, separated by semicolons or spaces."),
        initial=[
            {"x": "10", "y": "5.607 5.597 5.609"},
            {"x": "20", "y": "7.198 7.209 7.201"},
            {"x": "40", "y": "10.395 10.405 10.404"},
            {"x": "70", "y": "15.204 15.199 15.194"},
            {"x": "100", "y": "20.003 19.992 20.004"},
        ],
    )
    x_uncertainty = _number(_("Type B u of x"), "0.05")
    y_uncertainty = _number(_("Type B u of y"), "0.002")
    x_correlated = forms.BooleanField(label=_("All x share one error"), required=False, initial=True)
    through_origin = forms.BooleanField(label=_("It passes through the origin"), required=False)
    at = NumbersField(label=_("Give the line's value at x"), required=False, initial="15; 90")

    layout = [("", ["points", "x_uncertainty y_uncertainty", "x_correlated through_origin", "at"])]

    def calculation(self, values: dict[str, Any]) -> dict[str, Any]:
        points = [{"x": row["x"], "y": split_numbers(row["y"])} for row in values["points"]]
        return {"method": "line-fit", **omit_blank(**values), "points": points}


class RepeatabilityForm(CalculatorForm):
    title = _("Repeatability")
    about = _("The standard deviation of twenty or more readings, after Grubbs' test (RMG 115-2019, 9.2).")

    readings = NumbersField(
        label=_("Readings"),
        widget=forms.Textarea,
        initial=(
            "49.996 50.003 49.995 50.032 49.993 49.995 50.210 49.996 50.001 50.019 50.005 49.984 "
            "50.017 50.003 49.991 50.009 50.000 49.994 49.990 50.000 50.011 49.997 50.004"
        ),
    )
    unit = _unit("mm")

    def calculation(self, values: dict[str, Any]) -> dict[str, Any]:
        return {"method": "repeatability", "readings": values["readings"]}


class CorrectionForm(CalculatorForm):
    title = _("Is a correction worth applying?")
    about = _("Compares U with the correction applied against U with it skipped and added.")

    standard_uncertainty = _number(_("Combined u without it"), "0.10", required=True)
    correction = _number(_("The correction"), "0.015", required=True)
    correction_uncertainty = _number(_("Its standard uncertainty"), "0.05", required=True)
    k = _number("k", "2")
    unit = _unit("K")

    layout = [("", ["standard_uncertainty unit", "correction correction_uncertainty", "k"])]

    def calculation(self, values: dict[str, Any]) -> dict[str, Any]:
        return {"method": "correction-test", **omit_blank(**{**values, "unit": ""})}


class SingleMeasurementForm(CalculatorForm):
    title = _("Single direct measurement")
    about = _("One reading, stated with an error bound and with an uncertainty (R 50.2.038-2004).")

    reading = _number(_("Reading"), "0.9", required=True)
    unit = _unit("V")
    corrections = NumbersField(label=_("Known corrections"), required=False, initial="0.004")
    systematic_bounds = RowsFormField(
        {"name": _("Name"), "amount": _("Bound"), "probability": _("Its own P, if it has one")},
        label=_("Systematic error bounds"),
        help_text=_(
            "A number, a class of a range such as “0.5 % of 1.5”, or a share such as “60 % of basic”."
        ),
        initial=[
            {"name": "basic", "amount": "0.5 % of 1.5", "probability": ""},
            {"name": "magnetic_field", "amount": "1.5 % of 1.5", "probability": ""},
            {"name": "temperature", "amount": "60 % of basic", "probability": ""},
        ],
    )
    random_deviations = NumbersField(label=_("Standard deviations of random errors"), required=False)
    probability = forms.ChoiceField(label="P", choices=_PROBABILITIES, initial="0.95")

    layout = [("", ["reading unit probability", "corrections", "systematic_bounds", "random_deviations"])]

    def calculation(self, values: dict[str, Any]) -> dict[str, Any]:
        known = {"reading": worked_out(values["reading"], {}, "reading")}
        rows = values["systematic_bounds"]
        if empty := next((row for row in rows if not row["amount"]), None):
            raise ValidationError({"systematic_bounds": _("“%s” has no bound.") % empty["name"]})
        amounts = amounts_of([(row["name"], row["amount"]) for row in rows], known, "systematic_bounds")
        bounds = [
            {"bound": brief(amount, 12), "probability": row["probability"]}
            if row["probability"]
            else brief(amount, 12)
            for row, amount in zip(rows, amounts, strict=True)
        ]
        return {"method": "single-measurement", **omit_blank(**{**values, "systematic_bounds": bounds})}


CALCULATORS: dict[str, type[CalculatorForm]] = {
    "line-fit": LineFitForm,
    "repeatability": RepeatabilityForm,
    "correction": CorrectionForm,
    "single-measurement": SingleMeasurementForm,
}


class InUseForm(CalculationForm):
    reading = _number(_("Your reading"), required=True)
    zero = _number(_("What it shows at zero pressure"))
    repeatability = _number(
        _("Its repeatability in use"), help_text=_("A standard deviation, if you know one.")
    )
    tolerance = _number(_("Your tolerance, ±"), help_text=_("To check the reading against, if you have one."))

    def __init__(self, *args: Any, units: tuple[str, str], zero_found: str | None, **kwargs: Any) -> None:
        """Sets the units. `zero_found` is the zero shown at calibration, if results hold after zeroing."""
        super().__init__(*args, **kwargs)
        self.units = {"reading": units[0], "zero": units[0], "repeatability": units[1], "tolerance": units[1]}
        if zero_found is None:
            self.drop("zero")
        else:
            message = _("The results hold after zeroing. When it was calibrated, it showed %s.")
            self.fields["zero"].help_text = message % f"{typeset(zero_found)} {units[0]}"

    def clean_zero(self) -> Decimal | None:
        return checked(parse_number, typed) if (typed := self.cleaned_data["zero"]) else None

    def clean_reading(self) -> Decimal:
        return checked(parse_number, self.cleaned_data["reading"])
