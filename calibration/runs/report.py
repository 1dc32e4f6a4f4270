"""One stage's results, whatever its method."""

from typing import Any, Protocol

from calibration.methods.equation.report import GeneralReport
from calibration.methods.pressure.report import PressureReport
from calibration.methods.pressure.tables import glance_heads as pressure_glance_heads
from calibration.metrology.evaluation import read_frozen
from calibration.models import Run
from calibration.reports.blocks import Block, Cell, Head
from calibration.reports.budgets import Budget
from calibration.reports.scales import Scale
from calibration.runs.evaluation import Evaluation


class Report(Protocol):
    def scales(self) -> list[Scale]: ...

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]: ...

    def on_certificate(self) -> list[Block]: ...

    def budget(self, index: int, side: str) -> Budget | None: ...

    def glances(self, *, with_pressure: bool) -> list[list[str | None]]:
        """The figures beside each measured row of the grid."""

    def exported(self) -> tuple[list[Head], list[list[Cell]]]: ...


def report_of(run: Run, evaluation: Evaluation) -> Report:
    if run.is_pressure:
        return PressureReport(evaluation)
    typed: tuple[Any, Any] = read_frozen(evaluation.calculation_document, evaluation.result_document)
    return GeneralReport(run.definition, *typed, evaluation.stage)


def glance_heads(run: Run, *, with_pressure: bool) -> list[Head]:
    if not run.is_pressure:
        return GeneralReport.glance_heads(run.definition)
    is_transfer = run.is_of_transmitter and run.transmitter_model == "transfer"
    return pressure_glance_heads(
        run.instrument.unit, run.instrument.output_unit if is_transfer else None, with_pressure=with_pressure
    )
