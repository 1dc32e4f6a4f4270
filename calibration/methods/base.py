"""The one interface between a method and the rest of labweb. docs/developing.md shows how to add one.

A method says what is read and how it is calculated and reported. It does not decide whether a standard is
valid or in range, what the lab's scope allows, or how a tolerance is judged: `calibration.runs` does that
for every method. Only the abstract members must be written, and `pointwise.base.PointwiseMethod` has
most of those.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext as _

from calibration.impact.recomputing import with_standards_of
from calibration.methods.settings import describe_settings, read_settings
from calibration.metrology import units
from calibration.metrology.findings import Finding, Parameter
from calibration.models import Capability, Instrument, Lab, ProcedureVersion, Run
from calibration.models.fields import number
from calibration.procedures.editing import ProcedureEditor
from calibration.reports.blocks import Head
from calibration.runs import guide, placing, proposal, roles, terms
from calibration.runs.assessment import Assessment
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.findings import field_labels
from calibration.runs.forms.conditions import ConditionsForm
from calibration.runs.forms.setup import PlanForm, SetupForm, StartForm
from calibration.runs.grid import Column, Grid, GridCell, Row
from calibration.runs.in_house import Correction
from calibration.runs.in_use import Indication
from calibration.runs.report import Report
from calibration.runs.roles import Role, StandardUse
from calibration.runs.upgraded import EarlierFaults
from calibration.spreadsheets import Readings
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import Answers

E = TypeVar("E", bound=Evaluation)
# A calculation as the public format has it (docs/calculations.md).
Document = dict[str, Any]


class Method(ABC, Generic[E]):
    """A method at work on one run, which `Run.get_method()` gives. The run may be unsaved, or a copy."""

    # Stored with each run and procedure, and public in the API. At most 20 characters.
    code: ClassVar[str]
    label: ClassVar[Any]
    # The `method` of its calculations. One with maths of its own adds that to `metrology.evaluation.MATHS`.
    maths: ClassVar[str]
    # The guideline that a DCC cites.
    norm: ClassVar[str]
    # Reads the method's results for history, impact assessment and the accredited scope.
    evaluation: type[E]
    # Validates `Run.settings`, and the definition of a procedure, which proposes them.
    settings_form: ClassVar[type[forms.Form]] = forms.Form
    needs_procedure: ClassVar[bool] = True
    procedure_editor: ClassVar[type[ProcedureEditor]] = ProcedureEditor
    start_form: ClassVar[type[PlanForm]] = StartForm
    setup_form: ClassVar[type[PlanForm]] = SetupForm
    conditions_form: ClassVar[type[ConditionsForm]] = ConditionsForm
    # The route and the title of each further page of a run. The routes are in the method's `urls`.
    tabs: ClassVar[Sequence[tuple[str, Any]]] = ()
    earlier_faults: ClassVar[type[EarlierFaults]] = EarlierFaults
    # Fills a calculation's points from a table, for `manage.py evaluate --readings`.
    points_from_table: "staticmethod[[Document, bytes, Answers], tuple[Document, Readings]] | None" = None

    def __init__(self, run: Run) -> None:
        self.run = run

    # Settings

    @classmethod
    @abstractmethod
    def calibrates(cls, version: ProcedureVersion | None) -> tuple[str, str]:
        """Names the quantity and a unit of it. Recall and the accredited scope go by the name."""

    @property
    def quantity(self) -> str:
        return self.calibrates(self.run.procedure)[0]

    @property
    def point_unit(self) -> str:
        return self.calibrates(self.run.procedure)[1]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The run's settings, with the types that `settings_form` gives them."""
        return read_settings(self.settings_form, self.run.settings)

    def ratio(self, source: str, target: str, *, of_difference: bool = False) -> Decimal | None:
        """Gives what turns a value in one unit into the other, or None if nothing does."""
        return units.ratio(source, target, of_difference=of_difference)

    def suits_item(self) -> bool:
        """Says whether to offer the method, with the run's procedure, for the run's instrument."""
        return self.ratio(self.run.instrument.unit, self.point_unit) is not None

    def roles(self) -> list[Role]:
        """Lists the places that a standard must be chosen for."""
        return [Role("standard", _("Standard"), self.point_unit)]

    def uses_standards(self) -> bool:
        return bool(self.roles())

    def standards_by_role(self) -> dict[str, int]:
        return dict(self.run.inputs.values_list("name", "standard"))

    def usual_points(self) -> list[Decimal]:
        """Lists the points of a first run. Without any in the item's range, five are spread over it."""
        return []

    def propose(self, last: Run | None, day: date, chosen: Mapping[str, Any]) -> dict[str, Any]:
        """Gives the values that a new run starts from, to suit what is `chosen` already."""
        return proposal.propose_by_roles(self, last, day, chosen)

    def lacks_standard(self, proposed: Mapping[str, Any]) -> bool:
        """Says whether `propose` found no standard for some place."""
        return not all(proposed.get("input_standards", {}).values())

    def check_start(self, values: Mapping[str, Any]) -> None:
        """Raises ValidationError if a run cannot start from these values."""

    def fault_as_point_standard(self, standard: Instrument) -> str:
        """Says why a single point cannot have this standard in place of the run's. Empty if it can."""
        return _("With this method, each standard serves all the points.")

    def adopt(self, values: dict[str, Any]) -> dict[str, Any]:
        """Gives the changes to a draft, with any others that follow from them."""
        return values

    def values_for_next(self, instrument: Instrument) -> dict[str, Any]:
        """Gives what the next instrument of a batch takes over from this run."""
        return proposal.carry_over(self.run, instrument)

    def values_for_replacement(self) -> dict[str, Any]:
        """Gives the fields in which the replacement of an approved run differs from it."""
        return {}

    # The grid

    @abstractmethod
    def columns(self) -> list[Column]:
        """Lists what is typed at each point."""

    def repeat_columns(self) -> list[Column]:
        """Lists the further readings of one value, which are taken as found."""
        return []

    def has_zero_row(self, *, is_typed: bool) -> bool:
        """Says whether the grid opens with a row for the item at rest, which has no nominal value."""
        return False

    def prepare_cell(self, cell: GridCell, equipment: Equipment) -> GridCell | None:
        """Gives the cell with any value that is proposed for it, or None where its row has no such cell."""
        return cell

    def measuring_order(self, grid: Grid) -> Iterator[GridCell]:
        """Goes through the cells that are read, in the order of Enter and of the guided view."""
        for row in grid.rows:
            yield from sorted(row.readings, key=lambda cell: cell.column.series or 0)
        yield from grid.repeats

    def measured_rows(self, grid: Grid) -> list[Row]:
        """Lists the rows that hold enough to be points of the calculation."""
        return [row for row in grid.rows if all(row.values(column.of_input) for column in grid.columns)]

    def steps(self, grid: Grid) -> Iterator[guide.Step]:
        return guide.cell_by_cell(grid)

    def place_table(self, grid: Grid, table: NumberTable, answers: Mapping[str, str]) -> placing.Placement:
        """Reads a whole table of readings from a file or the clipboard. Raises Unreadable."""
        return placing.place_by_headings(self, grid, table, answers)

    def table_uses(self, grid: Grid) -> dict[str, str]:
        """Lists what a user may say that a table's column holds, each with its label."""
        return placing.labelled_uses(grid)

    def range_of(self, column: Column) -> tuple[Decimal, Decimal] | None:
        """Gives the values to expect in a column, which settle whether a pasted 1,234 has decimals."""
        return None

    def is_at_its_point(self, cell: GridCell, typed: str) -> bool:
        """Says whether a pasted reference belongs in this row. If not, the block is a table of its own."""
        return True

    @property
    def grid_title(self) -> str:
        return _("Readings")

    def advice(self, request: HttpRequest, assessment: Assessment) -> str:
        """Renders what the run's page shows before the first reading."""
        return ""

    def expected_uncertainties(self, lab: Lab) -> list[dict[str, Any]]:
        """Lists, for the API, the U to expect with each standard that could serve."""
        return []

    # Findings

    def unfit(self) -> Iterator[Finding]:
        """Finds why the instrument, as it is recorded now, cannot be calibrated. Each stops the run."""
        return roles.unit_faults(self)

    def standard_uses(self, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[StandardUse]:
        """Says at which values each standard is used, so that its range can be checked."""
        return roles.uses(self, equipment, grids)

    def standard_values(self, role: Role, row: Row, equipment: Equipment) -> list[Decimal]:
        """Lists a standard's values at a point, in the role's unit: what was read, or else the point."""
        to_role = self.ratio(self.point_unit, role.unit) or 1
        return row.values(role.name) if role.is_read else [Decimal(row.point.nominal) * to_role]

    def standard_faults(self, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[Finding]:
        """Finds what is wrong with the standards beside their validity and range. Each blocks the run."""
        return roles.unfilled(self, equipment)

    def conditions(self, equipment: Equipment) -> list[str]:
        """Names the run's fields that must be filled, beside the checks and the room's temperature."""
        return []

    def conditions_of_standards(self, equipment: Equipment) -> list[str]:
        """Names the run's fields that the standards' values are worked out from."""
        return []

    def assumed_conditions(self, equipment: Equipment) -> list[str]:
        """Names the empty fields for which a provisional result takes usual values."""
        return []

    def departures(self) -> list[Parameter]:
        """Labels the settings in which the run departs from its procedure. That needs a reason."""
        fields = self.settings_form.base_fields
        fixed = read_settings(self.settings_form, self.run.procedure.definition if self.run.procedure else {})
        return [str(fields[name].label or name) for name in fixed if fixed[name] != self.settings[name]]

    def unused_settings(self) -> list[Parameter]:
        """Labels what the API has let be set, though it has no place in this method's results."""
        names = ["extra_rows"] * bool(self.run.extra_rows) + ["head_height"] * bool(
            number(self.run.head_height)
        )
        return field_labels(Run, names)

    def warnings(self, evaluations: Sequence[E]) -> Iterator[Finding]:
        """Finds what needs a written reason, in results that are final. It is printed on the certificate."""
        return (finding for evaluation in evaluations for finding in evaluation.result.findings)

    def notes(self, equipment: Equipment, evaluations: Sequence[E]) -> Iterator[Finding]:
        """Finds what is worth knowing, and needs no answer."""
        return iter(())

    def plausibility_checks(self, grids: Sequence[Grid], evaluations: Sequence[E]) -> dict[str, Finding]:
        """Asks about doubtful readings, by each cell's key. They block nothing."""
        return {}

    # The calculation

    @abstractmethod
    def calculation(self, lab: Lab, grid: Grid, as_found: Grid) -> Document:
        """Builds the calculation of a stage that has measured rows. Raises Refusal."""

    def with_terms(self, calculation: Document, grid: Grid) -> Document:
        """Puts the tolerance, the decision rule and the scope where the calculation's format has them."""
        return terms.with_terms(self, calculation)

    @property
    def own_tolerance(self) -> str:
        """The tolerance that the procedure sets in place of the instrument's, as it is printed."""
        return ""

    def is_of_its_quantity(self, line: Capability) -> bool:
        return (line.name or line.quantity).casefold().split() == self.quantity.casefold().split()

    def approximation(self, calculation: Document) -> Document | None:
        """Gives a quick stand-in for a calculation so slow that a worker must evaluate it."""
        return None

    def as_measured(self, frozen: E) -> Run:
        """Gives an approved run with its item as it was described then."""
        return self.run

    def with_standards_of_today(self, frozen: E, lab: Lab, grid: Grid, as_found: Grid) -> Document:
        """Gives the frozen calculation with each standard as its records now describe it. Raises Refusal."""
        return dict(with_standards_of(self.calculation(lab, grid, as_found), frozen.calculation_document))

    # The results in use

    def gives_corrections(self) -> bool:
        """Says whether the results can correct the item's readings, for its owner or as a standard."""
        return False

    def corrections(self, evaluation: E) -> list[Correction]:
        """Lists them in the order of the points. Empty where their sign is not known."""
        return []

    def can_certify(self, evaluation: E) -> bool:
        """Says whether the corrections are traceable enough to become a standard's certificate."""
        return evaluation.rests_on_a_standard

    def is_sign_in_doubt(self, evaluation: E) -> bool:
        return False

    def indication(self, evaluation: E) -> Indication | None:
        """Describes how the item is read, for its owner's calculator."""
        item = self.run.instrument
        return Indication(item.unit, item.unit, float(item.equivalent_step or 0))

    # The report

    @abstractmethod
    def report(self, evaluation: E) -> Report:
        """Gives one stage's results for a page, a PDF and a DCC."""

    def row_heads(self, *, with_reference: bool) -> list[Head]:
        """Heads the figures that `Report.row_results` puts beside each row of the grid."""
        return [
            Head(name=_("Deviation"), symbol="Δ", unit=self.point_unit),
            Head(name=_("Uncertainty"), symbol="U", unit=self.point_unit),
        ]

    @property
    def designation(self) -> str:
        """The method in a few words, for the DCC."""
        return str(self.run.procedure)

    # Customers read this.
    def method_facts(self) -> list[tuple[object, object]]:
        """Lists the label and the value of each line in the certificate's section on the method."""
        return [
            (_("Procedure"), self.run.procedure),
            (_("Method"), self.label),
            *describe_settings(self.settings_form, self.run.settings).items(),
            (_("Settings on the item"), self.run.item_settings),
            (_("Resolution"), self.run.instrument.resolution_text),
        ]

    def condition_facts(self, equipment: Equipment) -> list[tuple[object, object]]:
        """Lists the method's own lines among the certificate's ambient conditions."""
        return []

    # Customers read this.
    def uncertainty_statement(self) -> str:
        return _(
            "The coverage factor and probability stand under the results. U makes no allowance for "
            "changes in the item after the calibration."
        )

    # Customers read this.
    def results_covered(self, evaluation: E) -> str:
        """Says which results the statement of conformity applies to (ISO/IEC 17025, 7.8.6.2)."""
        return _("Every point")
