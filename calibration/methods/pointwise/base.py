"""The base of a method that puts what is read at each point through a measurement equation."""

from abc import abstractmethod
from collections.abc import Sequence
from decimal import Decimal

from django.utils import translation

from calibration.methods.base import Document, Method
from calibration.methods.pointwise import completing, plausibility
from calibration.methods.pointwise.evaluation import PointwiseEvaluation, TranslatedEvaluation
from calibration.methods.pointwise.report import PointwiseReport, Reading
from calibration.metrology.findings import Finding
from calibration.runs import roles
from calibration.runs.grid import Column, Grid, GridCell, Row


class PointwiseMethod(Method[PointwiseEvaluation]):
    """Has its grid and its report made from `readings`. Its calculation has the format `rmg-115`."""

    maths = "rmg-115"
    evaluation = TranslatedEvaluation

    @abstractmethod
    def readings(self) -> list[Reading]:
        """Lists what is typed at each point. Stored cells go by this order, so add to it only at the end."""

    def columns(self) -> list[Column]:
        return [column for index, reading in enumerate(self.readings()) for column in reading.columns(index)]

    def read_inputs(self, grid: Grid, row: Row) -> dict[str, Document]:
        """Gives a measured row's inputs by name: each reading, and each unread role at the point.

        The input of a role has its standard.
        """
        # The default role's label is translated as it is made.
        with translation.override(None):
            unread = [role for role in self.roles() if not role.is_read]
        taken: list[tuple[Reading | roles.Role, list[Decimal]]] = [
            *((role, self.standard_values(role, row, grid.equipment)) for role in unread),
            *((reading, row.values(reading.name)) for reading in self.readings()),
        ]
        standards, inputs = roles.parts(self, grid.equipment), {}
        for source, numbers in taken:
            first, *more = values = [str(value) for value in numbers]
            inputs[source.name] = {
                "name": source.name,
                "label": source.label,
                "unit": source.unit,
                **({"readings": values} if more else {"value": first}),
                **standards.get(source.name, {}),
            }
        return inputs

    def with_terms(self, calculation: Document, grid: Grid) -> Document:
        completing.require_standards(self, calculation, grid)
        return super().with_terms(completing.with_defaults(self, calculation), grid)

    def plausibility_checks(
        self, grids: Sequence[Grid], evaluations: Sequence[PointwiseEvaluation]
    ) -> dict[str, Finding]:
        def point_in(cell: GridCell, row: Row) -> Decimal | None:
            to_cell = self.ratio(self.point_unit, cell.column.unit)
            return to_cell and Decimal(row.point.nominal) * to_cell

        of_item = {reading.name for reading in self.readings()} - {role.name for role in self.roles()}
        return plausibility.check_readings(self.run, grids, evaluations, point_in, of_item)

    def method_facts(self) -> list[tuple[object, object]]:
        """Cites the norm after the method's label, unless that names it."""
        cited = self.label if self.norm in str(self.label) else f"{self.label} ({self.norm})"
        return [(name, cited if value is self.label else value) for name, value in super().method_facts()]

    def report(self, evaluation: PointwiseEvaluation) -> PointwiseReport:
        return PointwiseReport(self.readings(), evaluation.calculation, evaluation.result, evaluation.stage)
