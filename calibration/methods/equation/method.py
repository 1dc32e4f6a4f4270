"""The lab's own procedures, whose measurement equation it writes itself (RMG 115-2019, R 50.2.038-2004)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from secrets import randbelow
from typing import Any

from django.utils.translation import gettext, gettext_lazy

from calibration.impact.recomputing import swap
from calibration.methods.base import Document, Method
from calibration.methods.equation import calculation, plausibility, points, scope, sense
from calibration.methods.equation.definition import EQUATION, SINGLE, Definition, definition_of
from calibration.methods.equation.ready_made import translate_label
from calibration.methods.equation.report import EquationReport
from calibration.methods.equation.set_values import set_values
from calibration.methods.equation.units import converted_model
from calibration.methods.equation.upgrade import EquationFaults
from calibration.methods.equation.views import EquationEditor
from calibration.methods.pointwise.evaluation import PointwiseEvaluation
from calibration.methods.pointwise.report import Reading, value_head
from calibration.metrology.equation.equations import as_plain
from calibration.metrology.findings import Finding, Parameter, StaffWording
from calibration.models import Lab, ProcedureVersion, Run
from calibration.models.fields import number, split_numbers
from calibration.models.instruments import Kind
from calibration.reports.blocks import Head
from calibration.reports.wording import formula
from calibration.runs import roles
from calibration.runs.equipment import Equipment
from calibration.runs.findings import field_labels
from calibration.runs.grid import Column, Grid, Row
from calibration.runs.in_house import Correction
from calibration.runs.roles import Role

NO_RESOLUTION = StaffWording(
    "instrument_unfit",
    "The procedure takes the instrument's resolution. Enter it in the instrument's record.",
    variant="resolution",
)
BALANCE = StaffWording(
    "balance_in_a_procedure",
    "A procedure takes only the certificate's values from %(standard)s. Its equation must allow for gravity, "
    "the piston's temperature and the masses.",
)


class Equation(Method[PointwiseEvaluation]):
    """Calibrates by a procedure's own equation. Its settings are the definition in docs/procedures.md."""

    code = maths = EQUATION
    # Customers read this.
    label = gettext_lazy("Measurement equation, by RMG 115-2019")
    norm = "RMG 115-2019"
    evaluation = PointwiseEvaluation
    procedure_editor = EquationEditor
    earlier_faults = EquationFaults

    @cached_property
    def definition(self) -> Definition:
        return definition_of(self.run)

    @classmethod
    def calibrates(cls, version: ProcedureVersion | None) -> tuple[str, str]:
        assert version
        return version.definition["quantity"], version.definition["unit"]

    def ratio(self, source: str, target: str, *, of_difference: bool = False) -> Decimal | None:
        return self.definition.ratio(source, target, of_difference=of_difference)

    def roles(self) -> list[Role]:
        return [
            Role(part.name, part.label, part.unit or self.point_unit, bool(part.repeats))
            for part in self.definition.standard_inputs
        ]

    def usual_points(self) -> list[Decimal]:
        return [
            point for text in split_numbers(self.definition.points) if (point := number(text)) is not None
        ]

    def propose(self, last: Run | None, day: date, chosen: Mapping[str, Any]) -> dict[str, Any]:
        self.run.seed = randbelow(2**31)
        return super().propose(last, day, chosen) | {"decision_rule": self.definition.decision_rule}

    def columns(self) -> list[Column]:
        return [
            column
            for index, part in enumerate(self.definition.inputs)
            for column in Reading(part.name, part.label, part.unit or self.point_unit, part.repeats).columns(
                index
            )
        ]

    def repeat_columns(self) -> list[Column]:
        return [
            Column(f"m_{repeat}", gettext("Repeatability %d") % repeat, self.point_unit, repeat)
            for repeat in range(1, self.definition.repeatability + 1)
        ]

    def unfit(self) -> Iterator[Finding]:
        yield from super().unfit()
        takes_resolution = any(part.source == "resolution" for part in self.definition.inputs)
        if takes_resolution and not self.run.instrument.equivalent_step:
            yield NO_RESOLUTION()

    def standard_values(self, role: Role, row: Row, equipment: Equipment) -> list[Decimal]:
        return row.values(role.name) if role.is_read else set_values(role, row, equipment)

    def departures(self) -> list[Parameter]:
        return field_labels(
            Run, ["decision_rule"] * (self.run.decision_rule != self.definition.decision_rule)
        )

    def warnings(self, evaluations: Sequence[PointwiseEvaluation]) -> Iterator[Finding]:
        yield from sense.warnings(self.run) if evaluations else ()
        yield from super().warnings(evaluations)

    def notes(self, equipment: Equipment, evaluations: Sequence[PointwiseEvaluation]) -> Iterator[Finding]:
        standards = (certificate.standard for certificate in equipment.certificates)
        return (BALANCE(standard=str(standard)) for standard in standards if standard.kind == Kind.BALANCE)

    def plausibility_checks(
        self, grids: Sequence[Grid], evaluations: Sequence[PointwiseEvaluation]
    ) -> dict[str, Finding]:
        return plausibility.check_readings(self.run, grids, evaluations)

    def calculation(self, lab: Lab, grid: Grid, as_found: Grid) -> Document:
        return calculation.calculation_of(self.run, grid, [cell.value for cell in as_found.repeats])

    def with_terms(self, calculation: Document, grid: Grid) -> Document:
        """Adds no tolerance, since the procedure's formulas have put that at each point."""
        return scope.with_scope(self, {**calculation, "decision_rule": self.run.decision_rule})

    @property
    def own_tolerance(self) -> str:
        definition = self.definition
        return definition.limit and f"±({formula(definition.limit)}) {definition.value_unit}"

    def approximation(self, calculation: Document) -> Document | None:
        return points.first_order(calculation) if points.is_simulated(calculation) else None

    def with_standards_of_today(
        self, frozen: PointwiseEvaluation, lab: Lab, grid: Grid, as_found: Grid
    ) -> Document:
        """Works out no formula again, since they may rest on the item's record of today."""
        document, parts = frozen.calculation_document, roles.parts(self, grid.equipment)

        def restate(point: Document) -> Document:
            if "inputs" not in point:
                return swap(point, next(iter(parts.values()), {}), ["standard"])
            return {**point, "inputs": [given | parts.get(given["name"], {}) for given in point["inputs"]]}

        return {**document, "points": [restate(point) for point in document["points"]]}

    def gives_corrections(self) -> bool:
        return sense.gives_corrections(self.run)

    def corrections(self, evaluation: PointwiseEvaluation) -> list[Correction]:
        return sense.corrections(self.run, evaluation.result)

    def can_certify(self, evaluation: PointwiseEvaluation) -> bool:
        return sense.has_its_scale_from_standards(self.run, evaluation.result)

    def is_sign_in_doubt(self, evaluation: PointwiseEvaluation) -> bool:
        """Says whether only the item's kind speaks for the sign, or nothing does."""
        found = sense.sense_of(self.run, evaluation.result)
        return self.gives_corrections() and self.can_certify(evaluation) and (not found or found.is_by_kind)

    def report(self, evaluation: PointwiseEvaluation) -> EquationReport:
        return EquationReport(self.definition, evaluation.calculation, evaluation.result, evaluation.stage)

    # Customers read this.
    def row_heads(self, *, with_reference: bool) -> list[Head]:
        head = value_head(self.definition.states, self.definition.symbol, self.definition.value_unit)
        return [
            head.model_copy(update={"symbol": head.symbol or head.name}),
            Head(name=gettext("Uncertainty"), symbol="U", unit=head.unit),
        ]

    # Customers read this.
    def method_facts(self) -> list[tuple[object, object]]:
        definition = self.definition
        model = "\n".join(
            " = ".join(filter(None, [name, formula(as_plain(text))])).replace("_", "")
            for name, text in definition.equations
            if text
        )
        converted = "\n".join(map(formula, converted_model(definition))).replace("_", "")
        facts = super().method_facts()
        facts[2:2] = [
            (gettext("Quantity"), translate_label(definition.quantity)),
            (gettext("Model"), model),
            (gettext("Model with units converted"), converted),
        ]
        return facts


class SingleMeasurement(Equation):
    code, maths = SINGLE, "single-measurements"
    # Customers read this.
    label = gettext_lazy("Single direct measurement, by R 50.2.038-2004")
    norm = "R 50.2.038-2004"

    def propose(self, last: Run | None, day: date, chosen: Mapping[str, Any]) -> dict[str, Any]:
        self.run.is_report = not self.roles()
        return super().propose(last, day, chosen)

    def indication(self, evaluation: PointwiseEvaluation) -> None:
        """Gives none, since its points are names for measurements, and not values that were applied."""


METHODS = [Equation, SingleMeasurement]
