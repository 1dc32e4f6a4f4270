"""What merging and removing share."""

from typing import TypeVar

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration.accounts.services.people import CUSTOMER_FIELDS
from calibration.guards import locked
from calibration.instruments.services import WITH_CUSTOM
from calibration.models import Customer, ImportUndoing, Instrument, InstrumentImport, Job
from calibration.models.jobs import LongWork
from calibration.standards.services import STANDARD_FIELDS

R = TypeVar("R", bound=Customer | Instrument)


def fields_of(record: Customer | Instrument) -> tuple[str, ...]:
    if isinstance(record, Customer):
        return CUSTOMER_FIELDS
    return STANDARD_FIELDS if record.is_standard else (*WITH_CUSTOM, "extended_until", "extended_from")


def locked_to_delete(record: R) -> R:
    """Locks the record so that nothing new can point to it, as a run could: starting one takes no lock."""
    list(QuerySet[R](type(record)).select_for_update().filter(pk=record.pk).values("pk"))
    return locked(record)


def work_under_way(record: Customer | Instrument) -> list[str]:
    """Names the background work that would lose the record from under it."""
    states = Job.UNDER_WAY
    if isinstance(record, Instrument) and record.is_standard:
        busy: list[LongWork] = [*record.impacts.filter(job__state__in=states)]
    else:
        owner = record if isinstance(record, Customer) else record.owner
        busy = [
            *InstrumentImport.objects.filter(customer=owner, job__state__in=states),
            *ImportUndoing.objects.filter(batch__customer=owner, job__state__in=states),
        ]
    return [_("“%s” is being worked on in the background. Wait until it has ended.") % work for work in busy]
