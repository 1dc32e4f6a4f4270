"""Removing a customer, an instrument or a standard that was never used."""

from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import Conflict, lock_lab, require_manager, require_reason
from calibration.models import Customer, FormerRecord, Mail, Run, User
from calibration.twins.services import records, relations
from calibration.twins.services.relations import Record


def obstacles(record: Record) -> list[str]:
    """Says what uses the record, and what to do instead. Empty if it can be removed."""
    if not (uses := relations.counts(record, is_use=True)):
        return records.work_under_way(record)
    if isinstance(record, Customer):
        instead = _(
            "If it is a twin, merge it into the other customer. Otherwise first remove its instruments, and"
            " move or erase its contacts. A customer with certificates stays on record."
        )
    elif record.is_standard:
        instead = _("If it is a twin, merge it into the other standard. Otherwise withdraw it.")
    else:
        instead = _("If it is a twin, merge it into the other instrument. Otherwise retire it.")
    listed = " ".join(f"{label}: {count}." for label, count in uses.items())
    return [_("%s has been used, so it cannot be removed.") % record, listed, instead]


@transaction.atomic
def remove(*, actor: User, record: Record, reason: str) -> Record:
    require_manager(actor)
    reason = require_reason(reason)
    lock_lab()
    record = records.locked_to_delete(record)
    if found := obstacles(record):
        raise Conflict(" ".join(found))
    values = trail.describe_fields(record, records.fields_of(record))
    changes = [trail.change(trail.label(record, name), text, "") for name, text in values.items() if text]
    changes += [trail.change(label, str(count), "") for label, count in relations.counts(record).items()]
    trail.record(actor, trail.Action.DELETED, record, changes, reason)
    FormerRecord.of(record).save()
    for relation in relations.relations_to(type(record)):
        if relation.field.model in (FormerRecord, Run):
            # They stay, and lose their reference. Such a run only bore the customer's order number.
            continue
        if relation.field.model is Mail:
            # Sent mail stays in the outbox. Mail that waits for a server is no longer meant.
            relation.rows(record).filter(job=None).update(has_lapsed=True)
            relation.rows(record).update(customer=None)
        else:
            relation.rows(record).delete()
    type(record).objects.filter(pk=record.pk).delete()
    return record
