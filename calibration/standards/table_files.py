"""A certificate's table and a balance's masses, from a file into the certificate's form."""

from collections.abc import Callable, Mapping
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.characteristic import Formula
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import brief, text
from calibration.models import Instrument, StandardCertificate
from calibration.spreadsheets import read_columns
from calibration.spreadsheets.correction_figures import Scale, scaled
from calibration.spreadsheets.correction_terms import FormFields
from calibration.spreadsheets.corrections import read_corrections
from calibration.spreadsheets.inquiry import Inquiry
from calibration.spreadsheets.problems import refusal
from calibration.standards.characteristics import indicates

# A table's rows, and the other fields that the file sets.
Filling = tuple[list[dict[str, str]], dict[str, str]]

_FORMULA = ("uncertainty_percent", "uncertainty_absolute", "uncertainty_minimum")


def read_table(
    standard: Instrument, content: bytes, inquiry: Inquiry, typed: Mapping[str, str], *, is_first: bool
) -> Filling:
    """`typed` is the form as it was sent. `is_first` says that this file has not filled it yet."""
    k, formula, lists = _number(typed.get("coverage_factor", "")), _formula(typed), typed.get("lists", "")
    form = FormFields(
        lists if lists in StandardCertificate.Lists.values else "",
        k,
        is_first and k == "2" and not formula,
        formula,
    )
    scale = Scale(standard.unit, standard.range)
    read = read_corrections(content, inquiry, scale=scale, indicates=indicates(standard), form=form)
    points = [Decimal(row["x"]) for row in read.rows]
    if (
        len(points) > 1
        and standard.range
        and (standard.range[0] < min(points) or max(points) < standard.range[1])
    ):
        message = _(
            "The table covers only %(low)s to %(high)s %(unit)s of the standard's range. A reading "
            "outside it cannot be used in a run."
        )
        inquiry.notes.append(
            message % {"low": text(min(points)), "high": text(max(points)), "unit": standard.unit}
        )
    fields = {"lists": read.lists} | ({"coverage_factor": read.k} if read.k != k else {})
    if is_first and typed.get("characteristic") != StandardCertificate.Characteristic.LINE:
        fields["characteristic"] = StandardCertificate.Characteristic.TABLE
    return read.rows, fields


def read_masses(standard: Instrument, content: bytes, inquiry: Inquiry, typed: Mapping[str, str]) -> Filling:
    columns = {
        "name": (
            *(_("Marking"), "marking", "name", "id", "no", "number", "piece", "weight no", "mass no"),
            *("kennzeichnung", "nr", "маркировка", "номер"),
        ),
        "value": (_("Mass or pressure"), "mass", "value", "pressure", "masse", "druck", "масса", "давление"),
        "density": (_("Density"), "density", "dichte", "плотность"),
    }
    table = read_columns(
        content, columns=columns, required=["name", "value"], ranges={}, answers=inquiry, texts=["name"]
    )
    wanted = {"kg": "kg", "pressure": standard.unit}
    chosen, named = typed.get("masses_in", ""), table.units.get("value")
    if named and chosen not in wanted:
        chosen = "kg" if units.ratio(named, "kg") else "pressure"
    rows = [row for _number, row in table.rows]
    for key, unit in table.units.items():
        target = "kg/m³" if key == "density" else wanted[chosen]
        if (factor := units.ratio(unit, target)) is None:
            message = _("This is in %(found)s, and the form asks for %(wanted)s.")
            raise refusal(message % {"found": unit, "wanted": target}, None, table.headings.get(key, ""))
        if factor != 1:
            rows = [
                row | {key: text(scaled(Decimal(row[key]), factor))} if key in row else row for row in rows
            ]
            note = _("“%(column)s” was converted from %(found)s to %(wanted)s.")
            inquiry.notes.append(note % {"column": columns[key][0], "found": unit, "wanted": target})
    return rows, {"masses_in": chosen}


def _number(typed: str) -> str:
    try:
        return text(parse_number(typed))
    except ValueError:
        return ""


def _formula(typed: Mapping[str, str]) -> Callable[[Decimal], Decimal] | None:
    parts = StandardCertificate(**{name: _number(typed.get(name, "")) for name in _FORMULA}).formula()
    if not parts or any(Decimal(part) < 0 for part in parts.values()):
        return None
    formula = Formula.model_validate(parts)
    return lambda reading: Decimal(brief(formula.expanded(float(reading)), 4))
