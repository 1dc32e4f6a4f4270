"""The sign and the coverage factor of a certificate's table, held against what its form says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.metrology.rounding import text
from calibration.spreadsheets.correction_columns import CorrectionColumns, Use
from calibration.spreadsheets.correction_figures import Cells
from calibration.spreadsheets.correction_headings import coverage_factors_in, signs_defined_in
from calibration.spreadsheets.inquiry import Inquiry
from calibration.spreadsheets.number_heads import is_data
from calibration.spreadsheets.problems import Question, refusal

_OPPOSITE = {"errors": "corrections", "corrections": "errors"}


@dataclass(frozen=True)
class FormFields:
    """What the certificate's form holds when the file is read."""

    lists: str = ""
    k: str = ""
    # Whether k is only the form's default, which nobody has looked at.
    is_k_default: bool = False
    # Gives U at a reading.
    formula: Callable[[Decimal], Decimal] | None = None


def _sign_names() -> dict[str, str]:
    return {
        "errors": _("Errors, reading − true value"),
        "corrections": _("Corrections, true value − reading"),
    }


class Terms:
    def __init__(
        self, columns: CorrectionColumns, inquiry: Inquiry, form: FormFields, *, indicates: bool | None
    ) -> None:
        self._columns, self._inquiry, self._form, self._indicates = columns, inquiry, form, indicates
        self.lists, self.k = "", form.k
        # Of the columns whose sign the file gives.
        self._signs: dict[Use, str] = {}

    def settle(self, rows: Sequence[Cells], *, needs_k: bool) -> None:
        self._settle_sign(rows)
        if self._columns.of_kind("uncertainty"):
            self._settle_k(rows, needs_k=needs_k)
        elif needs_k and not self.k:
            self._ask_k()

    def label_of(self, use: Use) -> str:
        if use.kind in ("measured", "value"):
            return _("A measured value")
        if use.kind == "difference" and self.lists:
            name = _("Error") if self._signs.get(use, self.lists) == "errors" else _("Correction")
            return use.label.replace(Use(use.kind).label, name)
        return use.label

    def turned(self, use: Use, value: Decimal) -> Decimal:
        return value if self._signs.get(use, self.lists) == self.lists else 0 - value

    def is_worked_out(self, stage: str, direction: str) -> bool:
        """Tells whether these values are the difference of two columns, since no column states them."""
        places = self._columns.places
        is_stated = Use("difference", stage, direction) in places or Use("difference", stage) in places
        return not is_stated and any(use.stage == stage for use in self._columns.of_kind("reading", "true"))

    def has_values(self, stage: str) -> bool:
        kinds = {use.kind for use in self._columns.places if use.stage == stage}
        return "difference" in kinds or {"reading", "true"} <= kinds

    def _settle_sign(self, rows: Sequence[Cells]) -> None:
        columns, typed = self._columns, self._form.lists
        for use in columns.of_kind("difference"):
            if sign := self._sign_of(use, rows):
                self._signs[use] = sign
        self._inquiry.stop()
        differences = columns.of_kind("difference")
        stated = next(iter(self._signs.values()), "")
        if not differences:
            self.lists = typed or ("corrections" if self._indicates is False else "errors")
        elif stated and typed and typed != stated:
            self.lists = self._settle_clash(stated, typed)
        elif stated or typed:
            self.lists = stated or typed
        elif (before := self._inquiry.remembered.get("sign", "")) in _OPPOSITE:
            self.lists = before
            note = _(
                "The table does not give the sign. It is set as for the last one with these headings: %s."
            )
            self._inquiry.notes.append(note % quoted(_sign_names()[before]))
        elif columns.of_kind("true"):
            # The rows' places depend on it. Otherwise the form's own field asks.
            question = _("The table does not say which sign its figures have. What are they?")
            self.lists = self._inquiry.ask_once(Question("sign", question, list(_sign_names().items())))
        if differences and not stated and self.lists:
            self._inquiry.of_layout["sign"] = self.lists

    def _settle_clash(self, stated: str, typed: str) -> str:
        names = _sign_names()
        question = Question(
            f"sign_against_{typed}",
            _("The table and the form disagree on the sign. What are the table's figures?"),
            [
                ("file", _("%s, as the table says") % names[stated]),
                ("form", _("%s, as the form says") % names[typed]),
            ],
        )
        if question.answer_in(self._inquiry.answers) == "file":
            return stated
        if self._inquiry.ask(question, of_layout=False):
            self._signs = {use: _OPPOSITE[sign] for use, sign in self._signs.items()}
        return typed

    def _sign_of(self, use: Use, rows: Sequence[Cells]) -> str:
        """Gives the sign that a column's values prove, or else that which its heading leaves in no doubt."""
        columns = self._columns
        index = columns.places[use]
        named = columns.headings[index].sign
        # A measure's "deviation" is true − nominal with one issuer, and the opposite with another.
        named = named if self._indicates or named == "corrections" else ""
        fitting = self._fitting_signs(use, rows)
        defined = {sign for note in self._notes() for sign in signs_defined_in(note)}
        if len(fitting) == 2 and named and defined and named not in defined:
            asked = _(
                "A note in the file defines the other sign than the heading of column %s. What does it hold?"
            )
            question = Question(
                f"{use.key}_is", asked % columns.table.name(index), list(_sign_names().items())
            )
            return self._inquiry.ask(question, of_layout=False)
        if len(fitting) == 2:
            return named
        if len(fitting) == 1 and named in ("", fitting[0]):
            return fitting[0]
        names = _sign_names()
        question = Question(
            f"{use.key}_is",
            _("Column %s does not agree with the readings and true values beside it. What does it hold?")
            % columns.table.name(index),
            [*names.items(), ("none", _("Something else: work the errors out from those columns"))],
        )
        if (answer := self._inquiry.ask(question, of_layout=False)) == "none":
            columns.drop([use], _("You chose so."))
            for cells in rows:
                cells.pop(use, None)
        return answer if answer in names else ""

    def _fitting_signs(self, use: Use, rows: Sequence[Cells]) -> list[str]:
        fitting = {"errors": 1, "corrections": -1}
        places = self._columns.places
        beside = [
            next(
                (one for one in (use._replace(kind=kind), Use(kind, use.stage), Use(kind)) if one in places),
                None,
            )
            for kind in ("reading", "true")
        ]
        if all(one is None or one[1:] != use[1:] for one in beside):
            return list(fitting)
        for cells in rows:
            if len(figures := [cells[one] for one in (*beside, use) if one in cells]) == 3:
                reading, true, value = figures
                # Each of the three was rounded by itself, and a share may be one of either column.
                slack = sum(Decimal(1).scaleb(int(figure.as_tuple().exponent)) for figure in figures)
                slack = (slack + abs(value) / 10) / 2
                fitting = {
                    name: sign
                    for name, sign in fitting.items()
                    if abs(sign * value - reading + true) <= slack
                }
        return list(fitting)

    def _stated_k(self, rows: Sequence[Cells]) -> str:
        columns = self._columns
        headings = [columns.headings[columns.places[use]] for use in columns.of_kind("uncertainty")]
        may_be_standard = any(heading.may_be_standard for heading in headings)
        if (
            may_be_standard
            and Use("k") in columns.places
            and columns.places[Use("k")] not in self._inquiry.chosen
        ):
            columns.drop([Use("k")], _("The uncertainty that is read may not be the expanded one."))
        elif by_row := [cells[Use("k")] for cells in rows if Use("k") in cells]:
            if len(set(by_row)) > 1:
                self._inquiry.notes.append(_("k differs between the rows. The least counts for all."))
            return text(min(by_row))
        named = [heading.k for heading in headings]
        if len({Decimal(k) for k in named if k}) > 1:
            raise refusal(
                _("The uncertainties have different coverage factors. Use only one column of them.")
            )
        said = {k for note in self._notes() for k in coverage_factors_in(note)}
        if len(said) == 1:
            named = [heading.k for heading in headings if not heading.is_k_implied]
        return next(filter(None, named), said.pop() if len(said) == 1 and not may_be_standard else "")

    def _notes(self) -> list[str]:
        table = self._columns.table
        around = [*table.titles, *(row for row in table.body if not is_data(row))]
        return [" ".join(row.filled)[:2000] for row in around]

    def _settle_k(self, rows: Sequence[Cells], *, needs_k: bool) -> None:
        columns, form, notes = self._columns, self._form, self._inquiry.notes
        stated = self._stated_k(rows)
        if stated and (not form.k or Decimal(stated) != Decimal(form.k)):
            question = Question(
                f"k_against_{form.k}",
                _("The table and the form disagree on the coverage factor. Which holds for the table?"),
                [
                    ("file", _("%s, as the table says") % f"k = {stated}"),
                    ("form", _("%s, as the form says") % f"k = {form.k}"),
                ],
            )
            if form.is_k_default or not form.k or question.answer_in(self._inquiry.answers) == "file":
                self.k = stated
                notes.append(_("The coverage factor is now k = %s, as the table says.") % stated)
            else:
                self._inquiry.ask(question, of_layout=False)
        elif not stated and (form.is_k_default or not form.k):
            headings = [columns.headings[columns.places[use]] for use in columns.of_kind("uncertainty")]
            if needs_k:
                self._ask_k()
            elif form.k and all(heading.is_expanded for heading in headings):
                note = _(
                    "The table gives no coverage factor. Check the form's k = %s against the certificate."
                )
                notes.append(note % form.k)
            else:
                self.k = ""
                notes.append(
                    _("The table does not say whether its uncertainty is expanded. Type its k below.")
                )

    def _ask_k(self) -> None:
        question = Question(
            "coverage_factor",
            _("Which coverage factor has the table's uncertainty? For another one, type it into the form."),
            [
                ("2", _("Expanded, k = 2")),
                ("3", _("Expanded, k = 3")),
                ("1", _("A standard uncertainty, k = 1")),
            ],
        )
        self.k = self._inquiry.ask_once(question)
