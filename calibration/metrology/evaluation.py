"""The one call that pages, the API and the command line all make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from calibration.metrology import decision, standalone
from calibration.metrology.documents import Calculation, Result, read
from calibration.metrology.equation import in_use, line, monte_carlo, repeatability, single
from calibration.metrology.equation.budget import evaluate_budget
from calibration.metrology.equation.calculation import BudgetCalculation
from calibration.metrology.equation.result import BudgetResult, EquationResult, RepeatabilityResult
from calibration.metrology.equation.run import evaluate_run
from calibration.metrology.equation.run_calculation import RunCalculation, SinglesCalculation
from calibration.metrology.equation.singles import evaluate_singles
from calibration.metrology.messages import Translator, quoted, translated_by
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure import balance_method
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.equipment import with_standard_named
from calibration.metrology.pressure.evaluation import evaluate_pressure
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.pressure.validation import check_unit_suffixes
from calibration.metrology.refusal import Refusal

MAX_CALCULATIONS = 1000


@dataclass(frozen=True)
class Maths:
    """One value of a calculation's `method`: its two documents, and the function from one to the other."""

    calculation: type[Calculation]
    result: type[Result]
    function: Callable[..., Result]
    # The function takes a callback for the progress of Monte Carlo.
    simulates: bool = False

    def evaluate(
        self, document: Mapping[str, Any], progress: monte_carlo.Progress | None
    ) -> tuple[Calculation, Result]:
        calculation = read(self.calculation, document)
        return calculation, self.function(calculation, *([progress] if self.simulates else []))


class _PressureMaths(Maths):
    def evaluate(self, document: Mapping[str, Any], progress: object) -> tuple[Calculation, Result]:
        try:
            calculation = read(PressureCalculation, document)
            check_unit_suffixes(document, calculation)
            return calculation, self.function(calculation)
        except Refusal as refusal:
            problems = (with_standard_named(document, problem) for problem in refusal.problems)
            raise Refusal(*problems) from None


# A method that brings maths of its own adds an entry.
MATHS: dict[str, Maths] = {
    "dkd-r-6-1": _PressureMaths(PressureCalculation, PressureResult, evaluate_pressure),
    "decision": Maths(decision.DecisionCalculation, decision.DecisionResult, decision.evaluate_decision),
    "pressure-balance": Maths(
        balance_method.BalanceCalculation, balance_method.BalanceResult, balance_method.evaluate_balance
    ),
    "interpolation": Maths(
        standalone.InterpolationCalculation, standalone.InterpolationResult, standalone.evaluate_interpolation
    ),
    "drift": Maths(standalone.DriftCalculation, standalone.DriftResult, standalone.evaluate_drift),
    "nonlinearity": Maths(
        standalone.NonlinearityCalculation, standalone.NonlinearityResult, standalone.evaluate_nonlinearity
    ),
    "influence": Maths(
        standalone.InfluenceCalculation, standalone.InfluenceResult, standalone.evaluate_influence
    ),
    "correction-test": Maths(
        standalone.CorrectionTest, standalone.CorrectionTestResult, standalone.evaluate_correction_test
    ),
    "budget": Maths(BudgetCalculation, BudgetResult, evaluate_budget, simulates=True),
    "line-fit": Maths(line.LineCalculation, line.LineResult, line.evaluate_line),
    "repeatability": Maths(
        repeatability.RepeatabilityCalculation, RepeatabilityResult, repeatability.evaluate_repeatability
    ),
    "single-measurement": Maths(single.SingleCalculation, single.SingleResult, single.evaluate_single),
    "correction-in-use": Maths(in_use.InUseCalculation, in_use.InUseResult, in_use.evaluate_in_use),
    "rmg-115": Maths(RunCalculation, EquationResult, evaluate_run, simulates=True),
    "single-measurements": Maths(SinglesCalculation, EquationResult, evaluate_singles),
}


def evaluate(
    calculation: object, *, translate: Translator = str, progress: monte_carlo.Progress | None = None
) -> dict[str, Any]:
    """Gives the result of a calculation, both as plain JSON data. Raises Refusal for a faulty one.

    >>> voltage = {"name": "U", "value": 10, "standard_uncertainty": 0.03}
    >>> current = {"name": "I", "value": 2, "standard_uncertainty": 0.008}
    >>> result = evaluate({"method": "budget", "equation": "U / I", "inputs": [voltage, current]})
    >>> result["stated_value"], result["stated_uncertainty"]
    ('5.000', '0.050')
    """
    return evaluate_typed(calculation, translate=translate, progress=progress)[1].as_document(translate)


def evaluate_typed(
    document: object, *, translate: Translator = str, progress: monte_carlo.Progress | None = None
) -> tuple[Calculation, Result]:
    """Gives the calculation and its result as typed objects, for any method. Raises Refusal.

    `translate` words the refusals. Findings are worded when they are read.
    """
    with translated_by(translate):
        if not isinstance(document, Mapping):
            raise Refusal.at("", _("A calculation is an object in { } with a “method”."))
        method = document.get("method")
        if not isinstance(method, str) or method not in MATHS:
            cause = _("This is required.") if method is None else _("%s is unknown.") % quoted(method)
            raise Refusal.at("method", f"{cause} {_('The methods are: %s.') % ', '.join(MATHS)}")
        return MATHS[method].evaluate(document, progress)


def read_frozen(calculation: Mapping[str, Any], result: Mapping[str, Any]) -> tuple[Calculation, Result]:
    """Reads a stored calculation and its result back into typed objects, and computes nothing."""
    maths = MATHS[calculation["method"]]
    return maths.calculation.model_validate(calculation), maths.result.model_validate(result)


def listed(request: object) -> list[Any]:
    """Gives one calculation or a list as a list. Raises Refusal if that asks for too much in all."""
    calculations = request if isinstance(request, list) else [request]
    if len(calculations) > MAX_CALCULATIONS:
        raise Refusal.at("", _("A list may hold at most %d calculations.") % MAX_CALCULATIONS)
    monte_carlo.check_trials(sum(map(monte_carlo.trials_asked, calculations)), "")
    return calculations


def answer(request: object, *, translate: Translator = str) -> tuple[Any, bool]:
    """Evaluates one calculation or a list: each result or refusal in its place, and whether all held."""
    try:
        with translated_by(translate):
            calculations = listed(request)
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
