"""The one call that pages, the API and the command line all make."""

from collections.abc import Mapping
from typing import Any

from calibration.metrology.decision import DecisionCalculation, evaluate_decision
from calibration.metrology.documents import Result, read
from calibration.metrology.messages import Translator, quoted, translated_by
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.evaluation import evaluate_pressure
from calibration.metrology.pressure.validation import check_unit_suffixes
from calibration.metrology.refusal import Problem, Refusal

MAX_CALCULATIONS = 1000


def _pressure(document: Mapping[str, Any]) -> Result:
    calculation = read(PressureCalculation, document)
    check_unit_suffixes(document, calculation)
    return evaluate_pressure(calculation)


def _decision(document: Mapping[str, Any]) -> Result:
    return evaluate_decision(read(DecisionCalculation, document))


_METHODS = {"dkd-r-6-1": _pressure, "decision": _decision}


def evaluate(calculation: object, *, translate: Translator = str) -> dict[str, Any]:
    """The result of a calculation, both as plain JSON data. Raises Refusal for a faulty one."""
    with translated_by(translate):
        if not isinstance(calculation, Mapping):
            raise Refusal(Problem("", _("A calculation is an object in { } with a “method”.")))
        method = calculation.get("method")
        if not isinstance(method, str) or method not in _METHODS:
            cause = _("This is required.") if method is None else _("%s is unknown.") % quoted(method)
            choices = _("The methods are: %s.") % ", ".join(_METHODS)
            raise Refusal(Problem("method", f"{cause} {choices}"))
        return _METHODS[method](calculation).model_dump(mode="json")


def answer(request: object, *, translate: Translator = str) -> tuple[Any, bool]:
    """For one calculation or a list: each result or refusal in its place, and whether all held."""
    calculations = request if isinstance(request, list) else [request]
    if len(calculations) > MAX_CALCULATIONS:
        with translated_by(translate):
            message = _("A list may hold at most %d calculations.") % MAX_CALCULATIONS
        return Refusal(Problem("", message)).as_document(), False
    results = []
    for calculation in calculations:
        try:
            results.append(evaluate(calculation, translate=translate))
        except Refusal as refusal:
            results.append(refusal.as_document())
    all_held = not any("errors" in result for result in results)
    return (results if isinstance(request, list) else results[0]), all_held
