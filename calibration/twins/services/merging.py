"""Merging a customer, an instrument or a standard into its twin. Nothing that was issued changes."""

from operator import attrgetter

from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import Conflict, lock_lab, locked, require_manager, require_reason
from calibration.models import FormerRecord, Instrument, Run, User
from calibration.recall.services import due_dates
from calibration.standards.services import review_after_merge
from calibration.twins.services import records, relations, standards
from calibration.twins.services.plans import plan_merge
from calibration.twins.services.relations import Record, Relation

_BATCH = 500


@transaction.atomic
def merge(*, actor: User, goes: Record, stays: Record, reason: str, fingerprint: str) -> Record:
    """Moves all that belongs to one record to the other, and deletes it. `fingerprint` is the preview's."""
    require_manager(actor)
    reason, lab = require_reason(reason), lock_lab()
    if isinstance(goes, Instrument):
        # Runs are locked before instruments.
        list(standards.runs_naming(goes).filter(status__in=Run.OPEN).select_for_update(no_key=True))
    goes, stays = records.locked_to_delete(goes), locked(stays)
    plan = plan_merge(goes, stays)
    if plan.blockers:
        raise Conflict(" ".join(plan.blockers))
    if plan.fingerprint != fingerprint:
        raise Conflict(_("The two records are not as the preview showed them. Look it over again."))

    for relation in relations.relations_to(type(goes)):
        _move(actor, relation, goes, stays, reason)
    trail.record(actor, trail.Action.MERGED, goes, [trail.change(_("Merged into"), "", str(stays))], reason)
    changes = [trail.change(_("Merged from"), "", str(goes))]
    changes += [trail.change(label, "", str(count)) for label, count in plan.moves.items()]
    trail.record(actor, trail.Action.MERGED, stays, changes, reason)
    FormerRecord.of(goes, stays).save()
    type(goes).objects.filter(pk=goes.pk).delete()

    cause = _("%(old)s was merged into %(new)s.") % {"old": goes, "new": stays}
    trail.save(actor, stays, plan.values, list(plan.values), reason=cause)
    if isinstance(stays, Instrument):
        if stays.is_standard:
            review_after_merge(actor, stays, f"{cause} {reason}")
        due_dates.refresh(actor, lab, stays, cause)
    return stays


def _move(actor: User, relation: Relation, goes: Record, stays: Record, reason: str) -> None:
    rule, field, rows = relation.rule, relation.field, relation.rows(goes)
    if rule.unique_by:
        key = attrgetter(*rule.unique_by)
        known = set(map(key, relation.rows(stays)))
        rows.filter(pk__in=[row.pk for row in rows.all() if key(row) in known]).delete()
    if rule.is_noted:
        # certificates.services.fingerprints reads the column and the ids.
        change = trail.change(field.verbose_name, str(goes), str(stays))
        change |= {"column": field.name, "old_id": str(goes.pk), "new_id": str(stays.pk)}
        large = [other.name for other in field.model._meta.fields if other.get_internal_type() == "JSONField"]
        last = 0
        while batch := list(rows.filter(pk__gt=last).defer(*large)[:_BATCH]):
            trail.write(trail.entry(actor, trail.Action.MERGED, row, [change], reason) for row in batch)
            last = batch[-1].pk
    rows.update(**{field.name: stays.pk})
