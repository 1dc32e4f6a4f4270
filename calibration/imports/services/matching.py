"""Which of a customer's instruments each row of their list is. Serials repeat and go missing."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from django.utils.translation import gettext as _

from calibration.models import Instrument
from calibration.spreadsheets import ListedInstrument, Problem
from calibration.spreadsheets.problems import row_name

Record = Instrument | ListedInstrument
Key = tuple[str, ...]


def _key(record: Record, names: Sequence[str]) -> Key:
    return tuple([" ".join((getattr(record, name) or "").casefold().split()) for name in names])


def _everything(record: Record) -> Key:
    return _key(record, ["tag", "serial_number", "description", "maker", "model"])


def _identifiers(record: Record) -> Key:
    return _key(record, ["tag", "serial_number"])


def _description(record: Record) -> Key:
    return () if any(_identifiers(record)) else _key(record, ["description"])


def match_rows(
    rows: Sequence[ListedInstrument], known: Sequence[Instrument]
) -> tuple[dict[int, Instrument], list[Problem]]:
    """Finds the instrument of each row that has one, by the row's number. The other rows are new."""
    problems = _repeats(rows)
    if not known:
        return {}, problems
    by_number = {instrument.number: instrument for instrument in known}
    found = {row.row: by_number[row.number] for row in rows if row.number in by_number}

    def groups(key: Callable[[Record], Key]) -> list[tuple[list[ListedInstrument], list[Instrument]]]:
        taken = {instrument.pk for instrument in found.values()}
        grouped: dict[Key, tuple[list[ListedInstrument], list[Instrument]]] = defaultdict(lambda: ([], []))
        for row in rows:
            if row.row not in found and any(group := key(row)):
                grouped[group][0].append(row)
        for instrument in known if grouped else ():
            if instrument.pk not in taken and (group := key(instrument)) in grouped:
                grouped[group][1].append(instrument)
        return [pair for pair in grouped.values() if pair[1]]

    # Rows that cannot be told apart are paired with their instruments in order.
    for key in (_everything, _identifiers, _description):
        for alike, instruments in groups(key):
            found.update(zip((row.row for row in alike), instruments, strict=False))
    for name in ("tag", "serial_number"):
        for alike, instruments in groups(partial(_key, names=[name])):
            # A serial under another tag is another instrument.
            records: list[Record] = [*alike, *instruments]
            pairs = name == "tag" or not all(record.tag for record in records)
            if pairs and len(alike) == len(instruments) == 1:
                found[alike[0].row] = instruments[0]
            elif pairs:
                message = _("This could be %s. Give its tag, serial number or lab number as labweb has them.")
                numbers = ", ".join(instrument.number for instrument in instruments[:5])
                problems += [Problem(row.row, "", message % numbers) for row in alike]
    return found, problems


def _repeats(rows: Sequence[ListedInstrument]) -> list[Problem]:
    first: dict[Key, int] = {}
    problems = []
    for row in rows:
        key = (row.number,) if row.number else _identifiers(row) if row.tag else ()
        if key and first.setdefault(key, row.row) != row.row:
            problems.append(
                Problem(row.row, "", _("This is the same instrument as row %s.") % row_name(first[key]))
            )
    return problems


class Newcomers:
    """Instruments that were registered or edited after a list was matched, any of which a new row may be."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, Key], str] = {}

    def add(self, instrument: Instrument) -> None:
        tag, serial = _identifiers(instrument)
        keys = [("tag", (tag,)), ("serial", (serial,)), ("description", _description(instrument))]
        keys += [] if tag else [("serial without a tag", (serial,))]
        self._numbers |= {key: instrument.number for key in keys if any(key[1])}

    def twin_of(self, new: Instrument) -> str:
        """Gives the lab number of one that `match_rows` might have paired it with."""
        if not self._numbers:
            return ""
        tag, serial = _identifiers(new)
        by_serial = "serial without a tag" if tag else "serial"
        keys = [("tag", (tag,)), (by_serial, (serial,)), ("description", _description(new))]
        return next((self._numbers[key] for key in keys if key in self._numbers), "")
