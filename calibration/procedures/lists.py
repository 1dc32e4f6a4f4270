"""The filters and columns of the list of procedures."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.methods.registry import choices
from calibration.models import Procedure
from calibration.web.filters import Filters, choice
from calibration.web.listing import Column


class ProcedureFilters(Filters):
    searched = ("name", "instructions")

    method = choice(gettext_lazy("Method"), choices())


def procedure_columns() -> list[Column[Procedure]]:
    def state(procedure: Procedure) -> str:
        return _("Retired") if procedure.is_retired else _("In use") if procedure.current else _("Draft")

    return [
        Column("name", _("Name"), order=True, is_link=True),
        Column("method", _("Method"), order=True, is_detail=True),
        Column("version", _("Version"), "current__number"),
        Column("state", _("Status"), state, "is_retired"),
    ]
