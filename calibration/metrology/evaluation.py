"""The one call that pages, the API and the command line all make."""

from collections.abc import Callable, Mapping
from typing import Any

from calibration.metrology import standalone
from calibration.metrology.decision import DecisionCalculation, evaluate_decision
from calibration.metrology.documents import D, Result, read
from calibration.metrology.equation import methods as general
from calibration.metrology.messages import Translator, quoted, translated_by
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.balance_method import BalanceCalculation, evaluate_balance
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.equipment import with_standard_named
from calibration.metrology.pressure.evaluation import evaluate_pressure
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.pressure.validation import check_unit_suffixes
from calibration.metrology.refusal import Problem, Refusal

MAX_CALCULATIONS = 1000


_Method = Callable[[Mapping[str, Any]], Result]


def typed_pressure(document: Mapping[str, Any]) -> tuple[PressureCalculation, PressureResult]:
    """What `evaluate` does with a pressure calculation, before it turns the result into plain data."""
    try:
        calculation = read(PressureCalculation, document)
        check_unit_suffixes(document, calculation)
        return calculation, evaluate_pressure(calculation)
    except Refusal as refusal:
        raise Refusal(*(with_standard_named(document, each) for each in refusal.problems)) from None


def _method(kind: type[D], evaluation: Callable[[D], Result]) -> _Method:
    return lambda document: evaluation(read(kind, document))


_METHODS: dict[str, _Method] = {
    "dkd-r-6-1": lambda document: typed_pressure(document)[1],
    "decision": _method(DecisionCalculation, evaluate_decision),
    "pressure-balance": _method(BalanceCalculation, evaluate_balance),
    "interpolation": _method(standalone.InterpolationCalculation, standalone.evaluate_interpolation),
    "drift": _method(standalone.DriftCalculation, standalone.evaluate_drift),
    "nonlinearity": _method(standalone.NonlinearityCalculation, standalone.evaluate_nonlinearity),
    "influence": _method(standalone.InfluenceCalculation, standalone.evaluate_influence),
    "correction-test": _method(standalone.CorrectionTest, standalone.evaluate_correction_test),
}


def evaluate(
    calculation: object, *, translate: Translator = str, progress: general.Progress | None = None
) -> dict[str, Any]:
    """The result of a calculation, both as plain JSON data. Raises Refusal for a faulty one."""
    with translated_by(translate):
        if not isinstance(calculation, Mapping):
            raise Refusal(Problem("", _("A calculation is an object in { } with a “method”.")))
        method = calculation.get("method")
        if method in general.METHODS:
            return general.evaluate(calculation, progress).model_dump(mode="json")
        if not isinstance(method, str) or method not in _METHODS:
            cause = _("This is required.") if method is None else _("%s is unknown.") % quoted(method)
            choices = _("The methods are: %s.") % ", ".join([*_METHODS, *general.METHODS])
            raise Refusal(Problem("method", f"{cause} {choices}"))
        return _METHODS[method](calculation).model_dump(mode="json")


def answer(request: object, *, translate: Translator = str) -> tuple[Any, bool]:
    """For one calculation or a list: each result or refusal in its place, and whether all held."""
    calculations = request if isinstance(request, list) else [request]
    if len(calculations) > MAX_CALCULATIONS:
        with translated_by(translate):
            message = _("A list may hold at most %d calculations.") % MAX_CALCULATIONS
        return Refusal(Problem("", message)).as_document(), False
    try:
        with translated_by(translate):
            general.check_trials(sum(map(general.trials_asked, calculations)), "")
    except Refusal as refusal:
        return refusal.as_document(), False
    results = []
    for calculation in calculations:
        try:
            results.append(evaluate(calculation, translate=translate))
        except Refusal as refusal:
            results.append(refusal.as_document())
    all_held = not any("errors" in result for result in results)
    return (results if isinstance(request, list) else results[0]), all_held
