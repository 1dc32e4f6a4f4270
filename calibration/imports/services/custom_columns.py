"""The columns of a list that fill custom fields. A new field is added only once the import begins."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.custom_fields import services as custom_fields
from calibration.imports.services.imports import Plan
from calibration.models import CustomField, User
from calibration.models.custom_fields import MAX_CUSTOM_FIELDS
from calibration.spreadsheets import InstrumentList, Problem
from calibration.spreadsheets.instrument_columns import CUSTOM
from calibration.spreadsheets.table import column_name


def names_in(listed: InstrumentList) -> dict[str, str]:
    """Gives the name of each custom field that the list fills, with that of its column."""
    return {
        column.field.removeprefix(CUSTOM): column_name(column.place, column.heading)
        for column in listed.columns
        if column.field.startswith(CUSTOM)
    }


def unfit_names(listed: InstrumentList) -> list[Problem]:
    """Finds the names that no field can have. It asks no database, so a dry run finds them too."""
    problems = []
    for name, column in names_in(listed).items():
        try:
            custom_fields.clean_name(name)
        except ValidationError as error:
            problems.append(
                Problem(None, column, f"{_('The name of its custom field:')} {error.messages[0]}")
            )
    return problems


class CustomColumns:
    def __init__(self, listed: InstrumentList, actor: User | None) -> None:
        self._actor, self.problems = actor, unfit_names(listed)
        known = {custom_fields.name_key(field.name): field for field in CustomField.objects.all()}
        # By the list's name for each. One that is yet to be added has a made-up id.
        self.fields: dict[str, CustomField] = {}
        self.new: list[CustomField] = []
        for name, column in names_in(listed).items():
            if (key := custom_fields.name_key(name)) not in known:
                known[key] = CustomField(pk=-1 - len(self.new), name=name)
                self.new.append(known[key])
                if actor and not actor.is_manager:
                    self.problems.append(Problem(None, column, _("Only a manager can add a custom field.")))
                elif len(known) > MAX_CUSTOM_FIELDS:
                    message = _("A lab can have %d custom fields. Remove one first.") % MAX_CUSTOM_FIELDS
                    self.problems.append(Problem(None, column, message))
            self.fields[name] = known[key]

    def add_new(self, plan: Plan) -> None:
        """Adds the new fields, and moves the planned values to them. The caller holds a transaction."""
        keys = {}
        for made_up in self.new:
            added = custom_fields.named(made_up.name) or custom_fields.add_field(
                actor=self._actor, name=made_up.name
            )
            keys[made_up.key] = added.key
        for step in [*plan.new, *plan.updated] if keys else ():
            step.instrument.custom = {
                keys.get(key, key): text for key, text in step.instrument.custom.items()
            }
