"""Writing a procedure with an equation. Its inputs follow from its equation."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from calibration.instruments.forms import ACTS_AS_CHOICES
from calibration.methods.equation.definition import (
    MAX_INPUTS,
    MAX_REPEATABILITY,
    MAX_REPEATS,
    SINGLE,
    Definition,
    Input,
)
from calibration.methods.equation.points import input_names
from calibration.metrology.units.labels import spellings_of
from calibration.models import Run
from calibration.models.run_settings import DecisionRule
from calibration.runs.forms.setup import names_in
from calibration.web.forms import Form, Layout, PlacedField
from calibration.web.widgets import RowsFormField, RowsWidget

_SOURCES = {
    "type_b": _("A type B term"),
    "reading": _("Read at the bench"),
    "standard": _("From a standard"),
    "resolution": _("The item's resolution"),
    "constant": _("A constant"),
}
_SPREADS = {
    "rectangular": _("± bounds, rectangular"),
    "triangular": _("± bounds, triangular"),
    "u_shaped": _("± bounds, U-shaped"),
    "standard": _("Standard uncertainty"),
    "expanded": _("U with k = 2, or normal bounds at 95 %"),
    "expanded_99": _("U, or normal bounds, at 99 %"),
    "bound_95": _("Rectangular bounds at 95 %"),
    "bound_99": _("Rectangular bounds at 99 %"),
    "permissible": _("Permissible error, normal"),
}
_TYPE_A = {
    "sample": _("Their own scatter"),
    "small_sample": _("Their scatter, widened (4 to 9)"),
    "pooled": _("A known deviation"),
}
_STATES = {
    "deviation": _("A deviation"),
    "correction": _("A correction"),
    "value": _("A value"),
    "coefficient": _("A coefficient"),
    "line": _("y, to which a line is fitted"),
}
_RULES = {
    "fixed": _("A fixed k"),
    "student": _("Student's t at the effective degrees of freedom"),
    "rectangular": _("One rectangular term dominates"),
    "trapezoidal": _("Two rectangular terms dominate"),
    "monte_carlo": _("Monte Carlo"),
}
_TEMPERATURES = {"": _("Not stated"), "absolute": _("A temperature"), "difference": _("A difference")}
_DEGREES = [typed for unit in ("°C", "°F", "K", "mK", "µK") for typed in spellings_of(unit)]
_STEP_COLUMNS = {"name": _("Name"), "equation": _("Equals")}
_INPUT_FIELDS = [name for name in Input.model_fields if name != "name"]


def _text(label: Any, *, long: bool = False, **options: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "off", "spellcheck": "false"})
    return forms.CharField(
        label=label, required=False, max_length=2000 if long else 200, widget=widget, **options
    )


def _choice(label: Any, choices: Mapping[str, Any] | Any, **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False, **options)


def _amounts(label: Any) -> RowsFormField:
    return RowsFormField({"name": _("Name"), "amount": _("Amount")}, label=label)


class DefinitionForm(Form):
    """Edits a procedure's draft, or the budget calculator's model, which has no bench and no standards."""

    name = forms.CharField(label=_("Name"), max_length=200)
    instructions = forms.CharField(
        label=_("Instructions"), required=False, max_length=4000, widget=forms.Textarea
    )
    is_retired = forms.BooleanField(label=_("Retired: new runs cannot use it"), required=False)
    quantity = _text(
        _("Quantity"),
        help_text=_("As the accredited scope names it. Say DC or AC, as each is recalled on its own."),
    )
    unit = _text(_("Unit of the points"))
    points = _text(_("Usual points"), long=True)

    symbol = _text(_("Symbol"))
    states = _choice(_("The result is"), _STATES)
    item_acts_as = _choice(
        _("Does the item indicate a value, or embody one?"),
        {"": _("Not stated"), **ACTS_AS_CHOICES},
        help_text=_("This gives corrections their sign, for items whose own record does not say."),
    )
    result_unit = _text(_("Its unit"))
    equation = _text(
        _("Model equation"),
        long=True,
        help_text=_("Use + − · / ^, brackets, pi, sqrt, exp, ln, log10, abs, sin and the like."),
    )
    converts_units = forms.BooleanField(
        label=_("Check and convert units"),
        required=False,
        help_text=_(
            "labweb then converts each input in the equation and in formulas, so write no factor such as "
            "1000 or π/180. In a formula, point[mm] is the point's figure in mm. "
            "Without this, each number is taken as it is."
        ),
    )
    steps = RowsFormField(_STEP_COLUMNS, label=_("Intermediate steps, if any"))
    line_x = _text(_("The line's x is"), help_text=_("The name of an input or a step."))
    through_origin = forms.BooleanField(label=_("It passes through the origin"), required=False)
    x_correlated = forms.BooleanField(label=_("All x share one error"), required=False)
    correlations = RowsFormField(
        {"first": _("Between"), "second": _("and"), "r": "r"},
        label=_("Correlations"),
        help_text=_("r is a number from −1 to 1, or “paired” for readings taken together, or “unknown”."),
    )
    known_corrections = _amounts(_("Known corrections"))
    bounds = _amounts(_("Systematic error bounds"))
    random_parts = _amounts(_("Standard deviations of random errors"))

    rule = _choice(_("Coverage"), _RULES)
    k = _text("k")
    probability = _text(_("Coverage probability"))
    trials = forms.IntegerField(label=_("Trials"), required=False, min_value=1000, max_value=10**7)
    corrections = _choice(_("The standards' corrections"), Run._meta.get_field("corrections").choices)
    limit = _text(
        _("Tolerance"), long=True, help_text=_("In the result's unit. Leave empty for the instrument's own.")
    )
    target = _text(
        _("Target value"),
        long=True,
        help_text=_(
            "The tolerance lies around this value. If it is empty, the target is zero, or the point if "
            "the result is a value."
        ),
    )
    decision_rule = _choice(_("Decision rule"), DecisionRule.choices)
    repeatability = forms.IntegerField(
        label=_("Readings for repeatability"),
        required=False,
        min_value=0,
        max_value=MAX_REPEATABILITY,
        help_text=_("20 or more, or 0 for none. Formulas know the result as s."),
    )
    prints_budget = forms.BooleanField(label=_("Print the budget on certificates"), required=False)
    example_point = _text(_("The trial's point"))
    example_digit = _text(_("The trial item's resolution"))

    def __init__(
        self, data: QueryDict | None, *, method: str, initial: dict[str, Any], is_calculator: bool = False
    ) -> None:
        inputs = {part["name"]: part for part in initial.get("inputs", [])}
        start = Definition().model_dump() | initial
        super().__init__(data, initial=start)
        self.is_single, self.is_calculator = method == SINGLE, is_calculator
        self.applies_if = {
            **{name: {"states": ["line"]} for name in ("line_x", "through_origin", "x_correlated")},
            "k": {"rule": ["fixed"]},
            "trials": {"rule": ["monte_carlo"]},
        }
        self.layout = self._layout()
        self.drop(*(self.fields.keys() - names_in(self.layout)))
        self.names = ["x"] if self.is_single else self._names(data, start, list(inputs))
        for name in self.names:
            self._add_input(name, Input(name=name).model_dump() | inputs.get(name, {}))

    def input_rows(self) -> Iterator[tuple[str, list[PlacedField]]]:
        for name in self.names:
            keys = (f"input.{name}.{field}" for field in _INPUT_FIELDS)
            yield name, [self.place_field(key) for key in keys if key in self.fields]

    def definition(self) -> dict[str, Any]:
        """Gives the fields that could be read. What is empty, or does not apply, takes its default."""

        def read(prefix: str, names: Any) -> dict[str, Any]:
            values = {
                name: self.cleaned_data.get(prefix + name) for name in names if self.applies(prefix + name)
            }
            return {name: value for name, value in values.items() if value not in (None, "")}

        inputs = [{"name": name, **read(f"input.{name}.", _INPUT_FIELDS)} for name in self.names]
        for part in inputs if self.is_single else ():
            part["count"] = 1
        return {
            **read("", Definition.model_fields),
            "inputs": inputs,
            **({"states": "value"} if self.is_single or self.is_calculator else {}),
        }

    def _layout(self) -> Layout:
        about = ("", ["name", "instructions", "quantity unit points", "item_acts_as", "is_retired"])
        judging = (_("Conformity"), ["limit target", "decision_rule"])
        if self.is_single:
            errors = (
                _("Corrections and errors"),
                ["known_corrections", "bounds", "random_parts", "converts_units", "probability"],
            )
            return [about, errors, judging, (_("Trial"), ["example_point example_digit"])]
        coverage = ["correlations", "rule", "k probability trials"]
        if self.is_calculator:
            return [(_("Model"), ["symbol result_unit", "equation", "steps"]), (_("Uncertainty"), coverage)]
        return [
            about,
            (
                _("Model"),
                [
                    "states symbol result_unit",
                    "equation",
                    "converts_units",
                    "steps",
                    "line_x",
                    "through_origin x_correlated",
                ],
            ),
            (_("Uncertainty"), [*coverage, "corrections", "repeatability", "prints_budget"]),
            judging,
            (_("Trial"), ["example_point example_digit"]),
        ]

    def _names(self, data: QueryDict | None, start: Mapping[str, Any], before: list[str]) -> list[str]:
        """Lists the equation's inputs. While it cannot be read, they stay as they were."""
        equation, steps, line_x = start["equation"], start["steps"], start["line_x"]
        if data is not None:
            before = [
                key.split(".")[1] for key in data if key.startswith("input.") and key.endswith(".source")
            ]
            equation, line_x = data.get("equation", ""), data.get("line_x", "").strip()
            steps = RowsWidget(_STEP_COLUMNS).value_from_datadict(data, None, "steps")
        try:
            names = input_names(equation, steps)
        except ValidationError:
            names = [name for name in before if name.isidentifier()]
        is_line = (data if data is not None else start).get("states") == "line"
        if is_line and line_x.isidentifier() and line_x not in [*names, *(step["name"] for step in steps)]:
            names.append(line_x)
        return [name for name in names if len(name) <= 200][:MAX_INPUTS]

    def _add_input(self, name: str, initial: Mapping[str, Any]) -> None:
        sources, left_out = dict(_SOURCES), []
        if self.is_calculator:
            del sources["standard"], sources["resolution"]
            sources["reading"], left_out = _("Repeated readings"), ["count", "temperature"]
        elif self.is_single:
            del sources["type_b"], sources["resolution"], sources["constant"]
            left_out = ["temperature", "count", "type_a", "pooled_deviation", "estimate", "unit"]
        prefix = f"input.{name}."
        degrees = [*_DEGREES, initial["unit"]] if initial["temperature"] else _DEGREES
        read, source = ["reading", "standard"], prefix + "source"
        fields: dict[str, tuple[forms.Field, dict[str, list[str]]]] = {
            "label": (_text(_("What it is")), {}),
            "unit": (_text(_("Unit")), {}),
            "source": (_choice(_("Comes from"), sources), {}),
            "temperature": (
                _choice(_("Temperature or difference"), _TEMPERATURES),
                {"converts_units": ["true"], prefix + "unit": degrees},
            ),
            "count": (
                forms.IntegerField(label=_("Times read"), required=False, min_value=0, max_value=MAX_REPEATS),
                {source: read},
            ),
            "type_a": (_choice(_("Scatter from"), _TYPE_A), {source: read}),
            "pooled_deviation": (_text(_("That deviation"), long=True), {prefix + "type_a": ["pooled"]}),
            "estimate": (_text(_("Estimate"), long=True), {source: ["type_b", "constant", "standard"]}),
            "spread": (_choice(_("Given as"), _SPREADS), {source: ["type_b"]}),
            "size": (_text(_("Size"), long=True), {source: ["type_b"]}),
            "example": (
                _text(_("Readings") if self.is_calculator else _("Trial readings"), long=True),
                {source: read},
            ),
            "example_uncertainty": (_text(_("Trial U of the standard")), {source: ["standard"]}),
        }
        for key, (field, condition) in fields.items():
            if key not in left_out:
                self.fields[prefix + key], self.initial[prefix + key] = field, initial[key]
                self.applies_if = {**self.applies_if, prefix + key: condition}
        if isinstance(self.data, QueryDict) and self.is_bound and source not in self.data:
            self.data = self.data.copy()
            self.data.update({prefix + key: str(initial[key]) for key in fields})
