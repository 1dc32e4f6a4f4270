"""The methods of this package, by name."""

from collections.abc import Mapping
from typing import Any

from calibration.metrology.documents import Result, read
from calibration.metrology.equation.budget import evaluate_budget
from calibration.metrology.equation.calculation import BudgetCalculation
from calibration.metrology.equation.in_use import InUseCalculation, evaluate_in_use
from calibration.metrology.equation.line import LineCalculation, evaluate_line
from calibration.metrology.equation.monte_carlo import Progress, check_trials, trials_asked
from calibration.metrology.equation.repeatability import RepeatabilityCalculation, evaluate_repeatability
from calibration.metrology.equation.run import evaluate_run
from calibration.metrology.equation.run_calculation import RunCalculation, SinglesCalculation
from calibration.metrology.equation.single import SingleCalculation, evaluate_single
from calibration.metrology.equation.singles import evaluate_singles

__all__ = ["METHODS", "Progress", "check_trials", "evaluate", "trials_asked"]

METHODS = (
    "budget",
    "line-fit",
    "repeatability",
    "single-measurement",
    "correction-in-use",
    "rmg-115",
    "single-measurements",
)


def evaluate(document: Mapping[str, Any], progress: Progress | None = None) -> Result:
    match document["method"]:
        case "budget":
            return evaluate_budget(read(BudgetCalculation, document), progress)
        case "line-fit":
            return evaluate_line(read(LineCalculation, document))
        case "repeatability":
            return evaluate_repeatability(read(RepeatabilityCalculation, document))
        case "single-measurement":
            return evaluate_single(read(SingleCalculation, document))
        case "correction-in-use":
            return evaluate_in_use(read(InUseCalculation, document))
        case "rmg-115":
            return evaluate_run(read(RunCalculation, document), progress)
        case "single-measurements":
            return evaluate_singles(read(SinglesCalculation, document))
    raise LookupError(document["method"])
