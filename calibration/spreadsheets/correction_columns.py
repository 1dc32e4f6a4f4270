"""Which column of a standard's certificate holds what: by its heading, by its values, or else by asking."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import quoted
from calibration.spreadsheets.columns import columns_in_order, reason_against
from calibration.spreadsheets.correction_headings import SHARES, correction_heading, names_only_a_quantity
from calibration.spreadsheets.inquiry import UNUSED, Inquiry
from calibration.spreadsheets.number_heads import is_data, number_and_unit
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.numbers import parse_roughly
from calibration.spreadsheets.problems import Question, refusal
from calibration.spreadsheets.table import letter

PLACES = ("reading", "true", "point")
# No standard is wrong by this share of its value.
_FAR = Decimal("0.2")


class Use(NamedTuple):
    kind: str
    # Empty, or "left".
    stage: str = ""
    direction: str = ""

    @property
    def key(self) -> str:
        return "_".join(filter(None, self))

    @property
    def label(self) -> str:
        kinds = {
            "point": _("Nominal value or test point"),
            "reading": _("The standard's reading"),
            "true": _("True value"),
            "difference": _("Error or correction"),
            "uncertainty": _("Uncertainty"),
            "k": _("Coverage factor k"),
        }
        more = {"left": _("as left"), "up": _("up"), "down": _("down")}
        return ", ".join([kinds[self.kind], *(more[part] for part in self[1:] if part)])

    @property
    def question_key(self) -> str:
        if self.kind == "difference":
            return "_".join(filter(None, ["column_as", self.stage or "found", self.direction]))
        return "column_x" if self.kind == "point" else f"column_{self.key}"


USES = [
    Use("point"),
    *(
        Use(kind, stage, direction)
        for stage in ("", "left")
        for direction in ("", "up", "down")
        for kind in ("reading", "true", "difference", "uncertainty")
    ),
    Use("k"),
]


def is_correction_heading(cell: str) -> bool:
    return len(cell) <= 120 and correction_heading(cell).kind is not None


class CorrectionColumns:
    """`indicates` is None where the standard's record leaves open whether it is a measure."""

    def __init__(self, table: NumberTable, inquiry: Inquiry, *, indicates: bool | None) -> None:
        self.table, self._inquiry, self._indicates = table, inquiry, indicates
        self.headings = [correction_heading(heading) for heading in table.headings]
        self.places: dict[Use, int] = {}
        self.reasons: dict[int, str] = {}
        known = [heading.is_known for heading in self.headings]
        inquiry.begin(table.headings, [(use.key, use.label) for use in USES], known)

    def of_kind(self, *kinds: str) -> list[Use]:
        return [use for kind in kinds for use in self.places if use.kind == kind]

    def drop(self, uses: Sequence[Use], reason: str) -> None:
        self.reasons |= {self.places.pop(use): reason for use in uses}

    def rename(self, old: Use, new: Use) -> None:
        self.places[new] = self.places.pop(old)

    def assign(self) -> None:
        self._take_chosen()
        free = [index for index in self._filled() if index not in self._inquiry.chosen]
        for index in free:
            self.reasons[index] = reason_against(self.headings[index].kind, self.headings[index].foreign)
        if not any(heading.kind is not None or heading.foreign for heading in self.headings):
            self._by_position(free)
        known = [index for index in free if self.headings[index].is_known]
        self._place({i: self._use(i) for i in self._likely_places(known)})
        self._inquiry.stop()
        if not self.of_kind(*PLACES, "measured", "value"):
            self._propose(Use("point"), free, (*PLACES, "measured", "value"), is_needed=True)
        self._settle_values()
        others = [i for i in known if self.headings[i].kind in ("", "difference", "uncertainty", "k")]
        uses = {index: self._by_values(index) for index in others}
        self._place({index: use for index, use in uses.items() if use})
        self._inquiry.stop()
        self._ask_for_the_rest(free)

    def _filled(self) -> list[int]:
        # One with a known heading counts even if its cells are faulty, so that they are named.
        numeric, rows = self.table.numeric_columns(), list(filter(is_data, self.table.body))
        return [
            index
            for index, heading in enumerate(self.headings)
            if index in numeric
            or (heading.is_known and any(char.isdigit() for row in rows for char in row.at(index)))
        ]

    def _take_chosen(self) -> None:
        by_key = {use.key: use for use in USES}
        for index, key in self._inquiry.chosen.items():
            if key == UNUSED:
                self.reasons[index] = _("You chose so.")
            elif self.places.setdefault(by_key[key], index) != index:
                message = _("Another column is chosen as %s too. Choose only one.")
                raise refusal(message % quoted(by_key[key].label), None, self.table.name(index))

    def _use(self, index: int, kind: str = "") -> Use:
        heading = self.headings[index]
        kind = kind or heading.kind or "difference"
        if kind == "k":
            return Use(kind)
        return Use(kind, "left" if heading.stage == "left" else "", heading.direction)

    def _likely_places(self, known: Sequence[int]) -> list[int]:
        """Leaves out a `Point` that counts the rows and a `Temperature` that stays, beside better columns."""
        places = [i for i in known if self.headings[i].kind in (*PLACES, "measured", "value")]
        rivals = [i for i, heading in enumerate(self.headings) if heading.kind in PLACES]
        for index in [i for i in places if self.headings[i].kind == "point" and len(rivals) > 1]:
            unit, others = self.headings[index].unit, [i for i in places if i != index]
            if (
                self.table.counts_rows(index)
                and not unit
                and not any(self._follows(i, index) for i in others)
            ):
                self.reasons[index] = _("It counts the rows.")
            elif names_only_a_quantity(self.table.headings[index]) and others and self._is_steady(index):
                self.reasons[index] = _("It does not follow the points.")
            else:
                continue
            places.remove(index)
        return places

    def _place(self, uses: dict[int, Use]) -> None:
        for use in dict.fromkeys(uses.values()):
            candidates = [index for index in uses if uses[index] == use]
            self.reasons |= dict.fromkeys(candidates, _("Another column is read in its place."))
            if use in self.places:
                continue
            if len(candidates) == 1:
                self.places[use] = candidates[0]
            else:
                self._choose(use, candidates, may_lack=False)

    def _choose(self, use: Use, candidates: Sequence[int], *, may_lack: bool) -> int | None:
        named = use if use in USES else use._replace(kind="point" if use.kind == "point" else "reading")
        choices = [(letter(index), self.table.name(index)) for index in candidates]
        text = _("Which column holds %s?") % quoted(named.label)
        question = Question(use.question_key, text, choices + [(UNUSED, _("None of these"))] * may_lack)
        index = {letter(index): index for index in candidates}.get(self._inquiry.ask(question))
        if index is not None:
            self.places[use] = index
        return index

    def _propose(self, use: Use, free: Sequence[int], kinds: Sequence[str], *, is_needed: bool) -> None:
        unplaced = [index for index in free if index not in self.places.values()]

        def may_be(index: int) -> bool:
            heading, found = self.headings[index], self._use(index)
            if is_needed:
                return heading.kind is None or heading.kind in kinds
            # A doubtful heading may name its direction in a word that is not known.
            directions = (use.direction, "") if heading.foreign else (use.direction,)
            return heading.kind in kinds and found.stage == use.stage and found.direction in directions

        alike = list(filter(may_be, unplaced))
        index = self._choose(use, alike, may_lack=True) if alike else None
        if is_needed:
            self._inquiry.stop()
            if index is None:
                raise refusal(_("There is no column %s.") % quoted(use.label), self.table.head_row)
        if index is not None and use.kind == "point" and self.headings[index].kind in PLACES:
            self.rename(use, self._use(index))

    def _ask_for_the_rest(self, free: Sequence[int]) -> None:
        def stages() -> set[str]:
            found = {use.stage for use in self.of_kind("difference")}
            if len({use.kind for use in self.of_kind(*PLACES)}) > 1:
                found |= {use.stage for use in self.of_kind("reading", "true")}
            return found

        # Beside a test point alone, it is a doubtful error that tells whether the point is the true value.
        if not self.of_kind("difference") and not (self.of_kind("true") and self.of_kind("reading")):
            proposed = [index for index in free if self.headings[index].foreign]
            if not stages():
                self._propose(Use("difference"), free, ("difference", ""), is_needed=True)
            else:
                self._propose(Use("difference"), proposed, ("difference",), is_needed=False)
        if "left" not in stages():
            self._propose(Use("difference", "left"), free, ("difference", ""), is_needed=False)
        for use in self.of_kind("difference"):
            other = use._replace(direction={"up": "down", "down": "up"}.get(use.direction, ""))
            if other not in self.places:
                self._propose(other, free, ("difference", ""), is_needed=False)
        if not self.of_kind("uncertainty"):
            self._propose(Use("uncertainty"), free, ("uncertainty",), is_needed=False)
        self._inquiry.stop()

    def _by_position(self, free: list[int]) -> None:
        order = [Use("point"), Use("difference"), Use("difference", "left"), Use("uncertainty")]
        if self.places:
            return
        indexes = columns_in_order(self.table, free, len(order), 2, self._inquiry)
        if len(indexes) == 3:
            question = Question(
                "third_column",
                _("The table has no headings. What does column %s hold?") % self.table.name(indexes[2]),
                [("uncertainty", order[3].label), ("as_left", order[2].label)],
            )
            order.pop(2 if self._inquiry.require(question) == "uncertainty" else 3)
        self.places = dict(zip(order[:1], indexes, strict=False))
        for use, index in list(zip(order, indexes, strict=False))[1:]:
            if kind := self._ask_what(index) if self._follows(index, indexes[0]) else use.kind:
                self._place({index: use if kind == use.kind else Use(kind)})
        self._inquiry.stop()

    def _settle_values(self) -> None:
        """Tells whether a measured or an actual value is the standard's or the issuer's."""
        has_true, has_reading = bool(self.of_kind("true")), bool(self.of_kind("reading"))
        unsure = self.of_kind("measured", "value")
        if not self._indicates and not has_true and self.of_kind("point"):
            # What is read of a measure is read on the issuer's instrument.
            unsure += [use for use in self.of_kind("reading") if self.places[use] not in self._inquiry.chosen]
        for use in unsure:
            index = self.places.pop(use)
            if use.kind != "reading" and has_true != has_reading and self._indicates is not False:
                kind = "reading" if has_true else "true"
            elif use.kind == "measured" and self._indicates and not has_reading:
                kind = "reading"
            elif use.kind != "reading" and self._indicates is False and not has_true:
                kind = "true"
            else:
                kind = self._ask_what(index)
            if kind:
                self._place({index: use._replace(kind=kind)})
        for use in self.of_kind("point"):
            if use != Use("point") and len(self.of_kind("point")) == 1:
                self.rename(use, Use("point"))
        self._inquiry.stop()
        first = self._first()
        for use in self.of_kind("reading", "true"):
            index = self.places[use]
            is_of_pair = index != first and self.of_kind("true") and self.of_kind("reading")
            if is_of_pair and index not in self._inquiry.chosen and not self._follows(index, first):
                del self.places[use]
                if kind := self._ask_what(index):
                    self._place({index: use._replace(kind=kind)})
        self._inquiry.stop()

    def _first(self) -> int:
        if not (uses := self.of_kind("true", "reading", "point")):
            raise refusal(_("There is no column %s.") % quoted(Use("point").label), self.table.head_row)
        return self.places[uses[0]]

    def _by_values(self, index: int) -> Use | None:
        heading, first = self.headings[index], self._first()
        if heading.kind in ("uncertainty", "k"):
            return self._use(index)
        follows = self._follows(index, first)
        if heading.kind == "" and follows and self._indicates and not self.of_kind("reading"):
            return self._use(index, "reading")
        if follows or (heading.kind == "" and self._is_large(index, first)):
            kind = self._ask_what(index)
            return self._use(index, kind) if kind else None
        return self._use(index)

    def _ask_what(self, index: int) -> str:
        question = Question(
            f"holds_{letter(index)}",
            _("What does column %s hold? Its heading and its values leave that open.")
            % self.table.name(index),
            [
                *((kind, Use(kind).label) for kind in ("reading", "true", "difference")),
                (UNUSED, _("Not used")),
            ],
        )
        self.reasons[index] = _("You chose so.")
        return "" if (answer := self._inquiry.ask(question)) == UNUSED else answer

    def _pairs(self, index: int, other: int) -> list[tuple[Decimal, Decimal]]:
        """Gives two columns side by side, roughly and in one unit. It is empty if they do not compare."""
        own, its = (self._unit(place) for place in (index, other))
        factor = units.ratio(own, its, of_difference=True) if own and its else Decimal(1)
        if factor is None or (own in SHARES and own != its):
            return []
        cells = ([self._rough(row.at(place)) for place in (index, other)] for row in self.table.body)
        return [(value * factor, base) for value, base in cells if value is not None and base]

    def _unit(self, index: int) -> str:
        beside = (number_and_unit(row.at(index))[1] for row in self.table.body)
        unit = self.headings[index].unit or next(filter(None, beside), None)
        return unit.symbol if unit else ""

    @staticmethod
    def _rough(cell: str) -> Decimal | None:
        return parse_roughly(number_and_unit(cell)[0])

    def _follows(self, index: int, other: int) -> bool:
        pairs = self._pairs(index, other)
        return 2 * sum(abs(value - base) <= _FAR * abs(base) for value, base in pairs) > len(pairs)

    def _is_large(self, index: int, other: int) -> bool:
        pairs = self._pairs(index, other)
        return any(
            abs(value) > _FAR * max(abs(base) for _value, base in pairs) for value, _base in pairs[:50]
        )

    def _is_steady(self, index: int) -> bool:
        values = [value for row in self.table.body if (value := self._rough(row.at(index))) is not None]
        return len(values) > 1 and max(values) - min(values) <= _FAR * abs(max(values))
