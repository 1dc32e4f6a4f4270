"""The table of a standard's certificate, from a file. docs/standards.md says what is read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from calibration.metrology.rounding import text
from calibration.metrology.up_and_down import Figures, Visits, joined, visits_of
from calibration.spreadsheets.columns import rows_in_doubt
from calibration.spreadsheets.correction_columns import PLACES, CorrectionColumns, Use, is_correction_heading
from calibration.spreadsheets.correction_figures import Cells, CorrectionFigures, Scale
from calibration.spreadsheets.correction_headings import correction_heading, direction_in, stage_in
from calibration.spreadsheets.correction_terms import FormFields, Terms
from calibration.spreadsheets.inquiry import Inquiry
from calibration.spreadsheets.number_tables import NumberTable, open_number_table
from calibration.spreadsheets.problems import Problem, Question, Unreadable, refusal, shortlist
from calibration.spreadsheets.table import SheetRow

# A point's figures as found, and as left if it has them.
_Stages = tuple[Figures, Figures | None]


@dataclass(frozen=True)
class Corrections:
    """Rows for the certificate's table. `lists` and `k` are empty where the user has yet to give them."""

    rows: list[dict[str, str]]
    lists: str
    k: str


def direction_choices(*, may_differ: bool = False) -> list[tuple[str, str]]:
    return [
        ("mean", _("The mean of up and down, with half their difference in the uncertainty")),
        ("up", _("Only the values going up")),
        ("down", _("Only the values going down")),
        *[("all", _("Every row: they are different points"))] * may_differ,
    ]


def read_corrections(
    content: bytes | str, inquiry: Inquiry, *, scale: Scale, indicates: bool | None, form: FormFields
) -> Corrections:
    """Raises Unreadable for a problem or an open question. The inquiry has the account in either case."""
    table = _without_plus_minus(open_number_table(content, inquiry.answers, is_correction_heading))
    reader = _Reader(CorrectionColumns(table, inquiry, indicates=indicates), inquiry, indicates, form)
    try:
        return reader.read(scale)
    finally:
        reader.give_account()


def _without_plus_minus(table: NumberTable) -> NumberTable:
    def plain(cell: str) -> str:
        return cell.removeprefix("±").removeprefix("+/-").strip() if cell.startswith(("±", "+/-")) else cell

    # An error with a ± is a limit, and stays no number.
    kinds = [correction_heading(heading).kind for heading in table.headings]
    spreads = {index for index, kind in enumerate(kinds) if kind == "uncertainty"}
    body = [
        SheetRow(
            row.number, [(plain(cell) or cell) if i in spreads else cell for i, cell in enumerate(row.cells)]
        )
        for row in table.body
    ]
    return replace(table, body=body)


class _Reader:
    def __init__(
        self, columns: CorrectionColumns, inquiry: Inquiry, indicates: bool | None, form: FormFields
    ) -> None:
        self._columns, self._inquiry, self._indicates, self._form = columns, inquiry, indicates, form
        self._table, self._terms = columns.table, Terms(columns, inquiry, form, indicates=indicates)
        self._fates = rows_in_doubt(self._table)
        self._remarks: dict[int, str] = {}
        self._label_uses: dict[int, str] = {}
        self._direction = ""

    def give_account(self) -> None:
        uses = {
            index: "; ".join(filter(None, [self._terms.label_of(use), self._remarks.get(index)]))
            for use, index in self._columns.places.items()
        }
        self._inquiry.account = self._table.account(
            self._fates, self._label_uses | uses, self._columns.reasons
        )

    def read(self, scale: Scale) -> Corrections:
        columns = self._columns
        columns.assign()
        self._prefer_undirected()
        rows = self._table.rows_in([columns.places[use] for use in columns.of_kind(*PLACES, "difference")])
        self._fates = {row.number: _("Not read yet") for row in rows}
        if staged := self._labels(rows, stage_in):
            message = _("The rows are as found and as left. Give each stage columns of its own, or keep one.")
            raise refusal(message, None, self._table.name(staged[0]))
        figures = CorrectionFigures(columns, rows, scale, self._inquiry)
        self._remarks = figures.remarks
        has_two_columns = len({use.direction for use in columns.of_kind("difference", *PLACES)} - {""}) > 1
        if has_two_columns:
            self._ask_direction()
        self._inquiry.stop()
        read = figures.read()
        read = list(zip(rows, self._settle_point([cells for _row, cells in read]), strict=True))
        if not has_two_columns:
            read = self._there_and_back(read)
            rows = [row for row, _cells in read]
        visits = [] if has_two_columns else self._visits(read)
        is_mean = self._direction == "mean"
        self._terms.settle([cells for _row, cells in read], needs_k=is_mean)
        self._inquiry.stop()
        if has_two_columns:
            pairs = [(self._stages(cells, "up"), self._stages(cells, "down")) for _row, cells in read]
            self._require_values(
                [row for (row, _cells), pair in zip(read, pairs, strict=True) if not any(pair)]
            )
            sources = [[row] for row in rows]
        else:
            direction = next((use.direction for use in columns.places if use.direction), "")
            stages = [self._stages(cells, direction) for _row, cells in read]
            self._require_values([row for row, found in zip(rows, stages, strict=True) if not found])
            visits = visits or [(place, place) for place in range(len(rows))]
            pairs = [
                (None if up is None else stages[up], None if down is None else stages[down])
                for up, down in visits
            ]
            sources = [self._rows_used(rows, visit) for visit in visits]
        table = [self._row(up, down) for up, down in pairs]
        if not any(table):
            raise refusal(_("No row has values for the direction that you chose."))
        self._fates = {row.number: _("Skipped: the other direction") for row in rows}
        for used, filled in zip(sources, table, strict=True):
            fate = _("Joined with its other direction") if len(used) > 1 else _("A row of the table")
            self._fates |= {row.number: fate for row in used if filled}
        if self._direction in ("up", "down"):
            others = [use for use in columns.places if use.direction not in ("", self._direction)]
            columns.drop(others, _("You chose the other direction."))
        return Corrections(list(filter(None, table)), self._terms.lists, self._terms.k)

    def _prefer_undirected(self) -> None:
        """Takes the issuer's own result for both directions, whose U has the hysteresis in it."""
        columns = self._columns
        for stage in ("", "left"):
            has_pair = Use("reading", stage) in columns.places and Use("true", stage) in columns.places
            is_directed = any(use.direction for use in columns.of_kind("difference") if use.stage == stage)
            if Use("difference", stage) in columns.places or (has_pair and not is_directed):
                directed = [use for use in columns.places if use.direction and use.stage == stage]
                if any(not use.direction for use in columns.of_kind(*PLACES)):
                    needless = [use for use in directed if use.kind != "uncertainty"]
                    columns.drop(needless, _("Another column holds the result for both directions."))

    def _ask_direction(self, *, may_differ: bool = False) -> None:
        question = _("The table has values going up and going down. Which go into the certificate?")
        self._direction = self._inquiry.ask(
            Question("directions", question, direction_choices(may_differ=may_differ))
        )

    def _labels(
        self, rows: Sequence[SheetRow], meaning: Callable[[str], str]
    ) -> tuple[int, list[str]] | None:
        """Finds a column that parts the rows in two. A merged cell has its text in its first row only."""
        for index in range(len(self._table.headings)):
            labels: list[str] = []
            for row in rows:
                labels.append(meaning(row.at(index)) if row.at(index) or not labels else labels[-1])
            if all(labels) and len(set(labels)) > 1 and index not in self._inquiry.chosen:
                return index, labels
        return None

    def _there_and_back(self, read: list[tuple[SheetRow, Cells]]) -> list[tuple[SheetRow, Cells]]:
        """Puts rows that a column calls up or down into the order in which they were measured."""
        first = self._columns.of_kind("point", "true", "reading")[0]
        labelled = self._labels([row for row, _cells in read], direction_in)
        if not labelled or any(first not in cells for _row, cells in read):
            return read
        self._label_uses[labelled[0]] = _("Direction")
        return [
            line
            for way in ("up", "down")
            for line in sorted(
                (line for line, label in zip(read, labelled[1], strict=True) if label == way),
                key=lambda line: line[1][first],
                reverse=way == "down",
            )
        ]

    def _visits(self, read: Sequence[tuple[SheetRow, Cells]]) -> list[Visits]:
        first = self._columns.of_kind("point", "true", "reading")[0]
        self._require_values([row for row, cells in read if first not in cells], first)
        points = [cells[first] for _row, cells in read]
        if visits := visits_of(points):
            self._ask_direction(may_differ=len(set(points)) == len(points))
        elif len(set(points)) < len(points):
            self._inquiry.notes.append(_("Some points are listed more than once. Leave one row for each."))
        return [] if self._direction == "all" else visits

    def _rows_used(self, rows: Sequence[SheetRow], visit: Visits) -> list[SheetRow]:
        places = {"up": visit[:1], "down": visit[1:]}.get(self._direction, visit)
        return [rows[place] for place in dict.fromkeys(places) if place is not None]

    def _require_values(self, rows: Sequence[SheetRow], use: Use | None = None) -> None:
        problems = []
        for row in rows:
            needed = [use] if use else self._columns.of_kind("difference", *PLACES)
            places = [self._columns.places[one] for one in needed]
            index = next((index for index in places if not row.at(index).strip("-–—− ")), places[0])
            problems.append(
                Problem(row.number, self._table.name(index), _("This is empty: a number is needed."))
            )
        if problems:
            raise Unreadable(shortlist(problems))

    def _settle_point(self, rows: list[Cells]) -> list[Cells]:
        """Finds what a column of test points is, and gives the rows with it under that name."""
        columns = self._columns
        points, has_true, has_reading = (columns.of_kind(kind) for kind in ("point", "true", "reading"))
        lone = has_true if not (has_reading or points) else []
        if any(columns.headings[columns.places[use]].is_surely_true for use in lone):
            lone = []
        if not (points := points or [use for use in lone if columns.places[use] not in self._inquiry.chosen]):
            return rows
        given = {use[1:] for use in columns.of_kind("difference")}
        lacking = any(use[1:] not in given for use in has_true or has_reading) and not lone
        if has_true and has_reading:
            kind = ""
        elif lone or not (has_true or has_reading):
            kind = self._ask_what_the_points_are(rows, points[0])
        elif has_true and not self._indicates:
            kind = "reading"
        elif lacking and (not given or any(any(use[1:]) for use in has_true or has_reading)):
            kind = "reading" if has_true else "true"
        else:
            kind = ""
        for use in points:
            if kind:
                columns.rename(use, use._replace(kind=kind))
            else:
                columns.drop([use], _("Other columns give the exact values."))
        renamed = {use: use._replace(kind=kind) for use in points}
        return [
            {renamed.get(use, use): value for use, value in cells.items() if kind or use not in renamed}
            for cells in rows
        ]

    def _ask_what_the_points_are(self, rows: Sequence[Cells], point: Use) -> str:
        if self._indicates is False:
            return "reading"
        matters = any(self._shift_shows(rows, point, use) for use in self._columns.of_kind("difference"))
        asked = _("Does column %s hold what the standard showed, or the true value?")
        asked %= self._table.name(self._columns.places[point])
        question = Question(
            "points_are",
            asked if matters else f"{asked} {_('It makes no noticeable difference to the corrections.')}",
            [("reading", _("What it showed, or its nominal value")), ("true", _("The true value"))],
        )
        return self._inquiry.ask(question, default="" if matters else "reading") or "reading"

    @staticmethod
    def _shift_shows(rows: Sequence[Cells], point: Use, use: Use) -> bool:
        """Tells whether moving each row by its error would change a value in its last digit, and by U/10."""
        curve = sorted(
            {cells[point]: cells[use] for cells in rows if point in cells and use in cells}.items()
        )
        spreads = [value for cells in rows for other, value in cells.items() if other.kind == "uncertainty"]
        digit = min((Decimal(1).scaleb(int(y.as_tuple().exponent)) for _x, y in curve), default=Decimal(0))
        least = max(digit / 2, min(filter(None, spreads), default=Decimal(0)) / 10)
        return any(
            abs((y1 - y0) / (x1 - x0)) * max(abs(y0), abs(y1)) > least
            for (x0, y0), (x1, y1) in pairwise(curve)
            # Two rows this close are one point, going up and down.
            if 100 * (x1 - x0) > curve[-1][0] - curve[0][0]
        )

    def _stages(self, cells: Cells, direction: str) -> _Stages | None:
        found, left = (self._figures(cells, stage, direction) for stage in ("", "left"))
        if left and not self._terms.has_values(""):
            note = _("These are the values after an adjustment. Drift and tolerance need those before it.")
            self._inquiry.notes += [note] * (note not in self._inquiry.notes)
            return left, None
        return (found, left) if found else None

    def _figures(self, cells: Cells, stage: str, direction: str) -> Figures | None:
        def own(kind: str) -> Decimal | None:
            uses = (Use(kind, stage, direction), Use(kind, stage))
            return next((cells.get(use) for use in uses if use in self._columns.places), None)

        def shared(kind: str) -> Decimal | None:
            uses = (Use(kind, stage, direction), Use(kind, stage), Use(kind, "", direction), Use(kind))
            return next((cells[use] for use in uses if use in cells), None)

        sign = 1 if self._terms.lists == "errors" else -1
        reading, true = shared("reading"), shared("true")
        stated = [
            use for use in (Use("difference", stage, direction), Use("difference", stage)) if use in cells
        ]
        if stated:
            value = self._terms.turned(stated[0], cells[stated[0]])
        elif reading is not None and true is not None and self._terms.is_worked_out(stage, direction):
            if own("reading") is None and own("true") is None:
                return None
            value = reading - true if sign > 0 else true - reading
        else:
            return None
        if true is not None and (reading is None or (stated and stage and own("reading") is None)):
            reading = true + sign * value
        spread = shared("uncertainty")
        if spread is None:
            spread = max((size for use, size in cells.items() if use.kind == "uncertainty"), default=None)
        return None if reading is None else Figures(reading, value, spread)

    def _row(self, up: _Stages | None, down: _Stages | None) -> dict[str, str]:
        found, left = (
            self._joined(up[stage] if up else None, down[stage] if down else None) for stage in (0, 1)
        )
        if not found:
            return {}
        # Runs use the standard as it was left, so that stage gives each row its place and its U.
        last = left or found
        return {
            "x": text(last.at),
            "as_found": text(found.value),
            "as_left": text(left.value) if left else "",
            "uncertainty": "" if last.uncertainty is None else text(last.uncertainty),
        }

    def _joined(self, up: Figures | None, down: Figures | None) -> Figures | None:
        if self._direction != "mean":
            return down if self._direction == "down" else up
        if up and down and up.value != down.value and up.uncertainty is None and down.uncertainty is None:
            if not self._form.formula:
                message = _(
                    "The half-difference joins the uncertainty, and the table has none at %s. Type the "
                    "certificate's uncertainty formula below, and read the table again."
                )
                raise refusal(message % text(up.at))
            up = replace(up, uncertainty=self._form.formula(up.at))
        return joined(up, down, "mean", Decimal(self._terms.k))
