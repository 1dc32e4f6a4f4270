"""Rows that go up and then down, folded into one point for each pressure with a reading for each series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from statistics import median

from django.utils.translation import gettext as _

from calibration.spreadsheets.problems import refusal

_VENTED = -1
# The references of one point lie within this share of the span.
_SAME_POINT = Decimal("0.1")


@dataclass(frozen=True)
class ReadPoint:
    row: int
    # Empty for the vented zeros.
    references: list[str]
    readings: list[str | None]


@dataclass(frozen=True)
class _Pass:
    """One way through the points: each row by the number of its point."""

    is_up: bool
    rows: dict[int, ReadPoint]


def fold(
    rows: list[ReadPoint], directions: Mapping[int, bool], *, are_directed: bool, series: int
) -> tuple[list[ReadPoint], dict[int, list[int]]]:
    """Gives the points, and for each row that was folded the series that it serves."""
    rows = _side_by_side(rows)
    pressures = [Decimal(row.references[0]) for row in rows if row.references]
    steps = [after - before for before, after in pairwise(pressures)]
    is_labelled = not are_directed and all(row.row in directions for row in rows if row.references)
    if is_labelled and len({directions.get(row.row) for row in rows}) == 1 and directions.get(rows[0].row):
        is_labelled = False
    if not is_labelled and (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        return rows, {}
    moves = [abs(step) for step in steps if step] or [Decimal(0)]
    # A reference that is read comes back only nearly to the same pressure.
    slack = min(
        median(sorted(moves)[len(moves) // 2 :]) / 3, (max(pressures) - min(pressures)) * Decimal("0.03")
    )
    stop = rows[0]
    for points in (_number_points(rows, slack), _number_points(rows, Decimal(0))):
        if is_labelled:
            return _join(_by_labels(rows, points, directions))
        if len(set(points)) == len(points):
            return rows, {}
        passes = _by_order(rows, points, max(pressures) <= 0)
        if isinstance(passes, ReadPoint):
            stop = passes
        elif are_directed:
            return _join_staggered(passes) or (rows, {})
        else:
            return _join(passes)
    if are_directed or len(rows[0].readings) >= series:
        return rows, {}
    message = _(
        "The pressures repeat, but here they do not go up and down through the same points. "
        "Add a column that says Up or Down, or a line that says As left."
    )
    raise refusal(message, stop.row)


def _side_by_side(rows: list[ReadPoint]) -> list[ReadPoint]:
    """Turns round each series that has references of its own, and lists them in the opposite order."""
    points = [row for row in rows if row.references]
    columns = [
        [Decimal(typed) for typed in own] for own in zip(*(p.references for p in points), strict=False)
    ]
    if len(columns) < 2 or len(points) < 2:
        return rows
    first, slack = columns[0], (max(columns[0]) - min(columns[0])) * _SAME_POINT

    def apart(pressures: Sequence[Decimal]) -> list[bool]:
        return [abs(one - other) > slack for one, other in zip(first, pressures, strict=True)]

    turned = set()
    for index, own in enumerate(columns):
        # One reference that is far off is a slip, which the run points out.
        if sum(apart(own)) > 1 and not any(apart(own[::-1])):
            turned.add(index)
        elif 2 * sum(apart(own)) > len(own):
            message = _("The references in this row are not of one point. Give each point a row of its own.")
            raise refusal(message, points[apart(own).index(True)].row)
    if not turned:
        return rows
    mirrored = [
        ReadPoint(
            point.row,
            [(other if i in turned else point).references[i] for i in range(len(columns))],
            [(other if i in turned else point).readings[i] for i in range(len(columns))],
        )
        for point, other in zip(points, points[::-1], strict=True)
    ]
    by_row = {point.row: point for point in _with_one_reference(mirrored)}
    return [by_row.get(row.row, row) for row in rows]


def _number_points(rows: Sequence[ReadPoint], slack: Decimal) -> list[int]:
    """Gives each row the number of its point, from the lowest pressure up."""
    numbers: dict[Decimal, int] = {}
    start, number = None, -1
    for pressure in sorted({Decimal(row.references[0]) for row in rows if row.references}):
        if start is None or pressure - start > slack:
            start, number = pressure, number + 1
        numbers[pressure] = number
    return [numbers[Decimal(row.references[0])] if row.references else _VENTED for row in rows]


def _by_order(rows: list[ReadPoint], points: list[int], is_vacuum: bool) -> list[_Pass] | ReadPoint:
    """Parts the rows where the pressure turns. Gives the row at which that fails, if it does."""
    # An up series leads away from zero, and starts at the vented zero.
    heights = [point if not is_vacuum or point == _VENTED else max(points) - point for point in points]
    if heights[0] == heights[1]:
        return rows[1]
    passes = [_Pass(heights[1] > heights[0], {heights[0]: rows[0]})]
    for (before, height), row in zip(pairwise(heights), rows[1:], strict=True):
        current = passes[-1]
        if height == before or (height > before) != current.is_up:
            if len(current.rows) < 2 or before not in (min(heights), max(heights)):
                return row
            # A turning point that is read once serves both ways.
            passes.append(
                _Pass(not current.is_up, {} if height == before else {before: current.rows[before]})
            )
        if len(passes) > 1 and height not in passes[0].rows:
            return row
        passes[-1].rows[height] = row
    # A jump back to the start is no way down, unless it only ends the table with the zero.
    for way in passes[1:]:
        if len(way.rows) <= 2 < len(passes[0].rows):
            if way is not passes[-1]:
                return list(way.rows.values())[-1]
            if len(way.rows) == 2 and abs(max(way.rows) - min(way.rows)) > 1:
                del way.rows[next(iter(way.rows))]
    return passes


def _by_labels(rows: list[ReadPoint], points: list[int], directions: Mapping[int, bool]) -> list[_Pass]:
    passes: list[_Pass] = []
    labelled = [(directions.get(row.row, True), point, row) for row, point in zip(rows, points, strict=True)]
    for is_up, point, row in labelled:
        if not passes or passes[-1].is_up != is_up or point in passes[-1].rows:
            passes.append(_Pass(is_up, {}))
        passes[-1].rows[point] = row
    if sum(len(way.rows) == 1 for way in passes) > 1:
        # The rows are sorted by pressure, so each goes to the first series of its direction that lacks it.
        passes = []
        for is_up, point, row in labelled:
            way = next((way for way in passes if way.is_up == is_up and point not in way.rows), None)
            if not way:
                passes.append(way := _Pass(is_up, {}))
            way.rows[point] = row
    ends = min(points), max(points)
    for before, after in pairwise(passes):
        last, first = list(before.rows)[-1], next(iter(after.rows))
        if before.is_up != after.is_up and min(len(before.rows), len(after.rows)) > 1:
            if last in ends and last not in after.rows:
                after.rows[last] = before.rows[last]
            elif first in ends and first not in before.rows:
                before.rows[first] = after.rows[first]
    return passes


def _join(passes: list[_Pass]) -> tuple[list[ReadPoint], dict[int, list[int]]]:
    """Makes each way through each column a series. A further column is a further cycle."""
    first = next(iter(passes[0].rows.values()))
    ups, downs = (
        [(way, column) for column in range(len(first.readings)) for way in passes if way.is_up == is_up]
        for is_up in (True, False)
    )
    if len(ups) - len(downs) not in (0, 1):
        message = _("Series go up and down in turn, but %(up)d go up and %(down)d down.")
        raise refusal(message % {"up": len(ups), "down": len(downs)}, first.row)
    series = [(ups, downs)[number % 2][number // 2] for number in range(len(ups) + len(downs))]
    points: list[ReadPoint] = []
    served: dict[int, list[int]] = {}
    for point in dict.fromkeys(point for way, _column in series for point in way.rows):
        rows = [way.rows.get(point) for way, _column in series]
        known = next(filter(None, rows))
        references, readings = [], []
        for number, (row, (_way, column)) in enumerate(zip(rows, series, strict=True), start=1):
            own = (row or known).references
            references += own[column : column + 1] or own[:1]
            readings.append(row.readings[column] if row else None)
            if row:
                served.setdefault(row.row, []).append(number)
        points.append(ReadPoint(known.row, references, readings))
    return _with_one_reference(points), served


def _join_staggered(passes: list[_Pass]) -> tuple[list[ReadPoint], dict[int, list[int]]] | None:
    """Joins rows that fill the up columns on the way up, and the down columns on the way down."""
    points: list[ReadPoint] = []
    served: dict[int, list[int]] = {}
    for point, first in passes[0].rows.items():
        rows = list({way.rows[point].row: way.rows[point] for way in passes if point in way.rows}.values())
        references, readings = [], []
        for column in range(len(first.readings)):
            filled = [row for row in rows if row.readings[column] is not None]
            if len(filled) > 1:
                return None
            row = filled[0] if filled else first
            is_turn = not filled and len(rows) == 1 and column % 2 and point == max(passes[0].rows)
            references += row.references[column : column + 1] or row.references[:1]
            readings.append(row.readings[column - 1 if is_turn else column])
            if filled or is_turn:
                served.setdefault(row.row, []).append(column + 1)
        points.append(ReadPoint(first.row, references, readings))
    return _with_one_reference(points), served


def _with_one_reference(points: list[ReadPoint]) -> list[ReadPoint]:
    if any(len(set(map(Decimal, point.references))) > 1 for point in points):
        return points
    return [ReadPoint(point.row, point.references[:1], point.readings) for point in points]
