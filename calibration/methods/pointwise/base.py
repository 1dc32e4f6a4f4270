"""The base of a method that puts what is read at each point through a measurement equation."""

from abc import abstractmethod

from calibration.methods.base import Document, Method
from calibration.methods.pointwise.evaluation import PointwiseEvaluation
from calibration.methods.pointwise.report import PointwiseReport, Reading
from calibration.runs import roles
from calibration.runs.grid import Column, Grid, Row


class PointwiseMethod(Method[PointwiseEvaluation]):
    """Has its grid and its report made from `readings`. Its calculation has the format `rmg-115`."""

    maths = "rmg-115"
    evaluation = PointwiseEvaluation

    @abstractmethod
    def readings(self) -> list[Reading]:
        """Lists what is typed at each point. Stored cells go by this order, so add to it only at the end."""

    def columns(self) -> list[Column]:
        return [column for index, reading in enumerate(self.readings()) for column in reading.columns(index)]

    def read_inputs(self, grid: Grid, row: Row) -> dict[str, Document]:
        """Gives each reading at a measured row as an input, by name. That of a role has its standard."""
        standards, inputs = roles.parts(self, grid.equipment), {}
        for reading in self.readings():
            first, *more = values = [str(value) for value in row.values(reading.name)]
            inputs[reading.name] = {
                "name": reading.name,
                "label": str(reading.label),
                "unit": reading.unit,
                **({"readings": values} if more else {"value": first}),
                **standards.get(reading.name, {}),
            }
        return inputs

    def report(self, evaluation: PointwiseEvaluation) -> PointwiseReport:
        return PointwiseReport(self.readings(), evaluation.calculation, evaluation.result, evaluation.stage)
