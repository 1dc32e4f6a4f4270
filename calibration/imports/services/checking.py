"""A list with what importing it would do, and how that differs from its preview."""

from dataclasses import dataclass, replace
from typing import Any

from calibration.background import turns
from calibration.imports.services import imports, reports
from calibration.imports.services.custom_columns import CustomColumns
from calibration.models import Customer, CustomField, InstrumentImport
from calibration.spreadsheets import InstrumentList

# Stands among the digests of a preview for a row with an error.
_FAULTY = "faulty"


@dataclass(frozen=True)
class Checked:
    """A list with what importing it would do."""

    listed: InstrumentList
    plan: imports.Plan
    custom: CustomColumns
    # Why each row that has an error cannot be imported.
    reasons: dict[int, str]

    def digests(self) -> dict[str, str]:
        return self.plan.digests() | dict.fromkeys(map(str, self.reasons), _FAULTY)


def check(
    batch: InstrumentImport, listed: InstrumentList, progress: imports.Progress | None, **options: Any
) -> Checked:
    custom = CustomColumns(listed, batch.user)
    listed = replace(listed, blockers=[*listed.blockers, *custom.problems])
    keys = {name: field.key for name, field in custom.fields.items()}
    with CustomField.remembered([*CustomField.with_removed.all(), *custom.new]):
        plan = imports.plan_import(
            batch.customer or Customer(),
            listed,
            progress,
            batch.answers,
            batch.user,
            custom_keys=keys,
            **options,
        )
    return Checked(listed, plan, custom, reports.reasons_by_row([*listed.faults, *plan.problems]))


@turns.without_garbage_collection()
def surprises(batch: InstrumentImport, checked: Checked) -> list[int]:
    """Gives the first rows that would now be saved or left out in a way that the preview did not show."""
    rows = checked.plan.surprises(batch.previewed)
    if batch.skips_bad_rows:
        rows |= {row for row in checked.reasons if (batch.previewed or {}).get(str(row)) != _FAULTY}
    # A custom field may have been added or removed since.
    shown = {column["index"]: column["field"] for column in batch.report["columns"]}
    is_as_shown = all(shown.get(column.index, "") == column.field for column in checked.listed.columns)
    if not is_as_shown or any(
        field.name not in batch.report.get("new_fields", []) for field in checked.custom.new
    ):
        rows |= {row.row for row in checked.listed.rows}
    return sorted(rows)[: reports.SHOWN_ROWS]
