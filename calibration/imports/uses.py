"""What has been done with an instrument or a customer, as the models' relations and the audit trail show."""

from collections import defaultdict
from collections.abc import Collection

from django.apps import apps
from django.db.models import Count, ForeignObjectRel, Model, QuerySet

from calibration.models import AuditEntry, FormerRecord, Instrument, InstrumentImport, Reminder, Run

# labweb makes these by itself, so they do not show that anyone wants the record.
_NO_USE = (Reminder, InstrumentImport, FormerRecord)
_NO_EDIT = (AuditEntry.Action.RECALL, AuditEntry.Action.NOTIFIED)


def uses_of(model: type[Model], pks: Collection[int]) -> defaultdict[int, dict[str, int]]:
    """Counts what refers to each record, by the label of the referring model."""
    uses: defaultdict[int, dict[str, int]] = defaultdict(dict)

    def count(label: str, records: QuerySet[Model], name: str) -> None:
        referring = records.filter(**{f"{name}__in": pks}).order_by()
        for pk, number in referring.values_list(name).annotate(Count("pk")):
            uses[pk][label] = uses[pk].get(label, 0) + number

    for link in model._meta.get_fields(include_hidden=True):
        if isinstance(link, ForeignObjectRel) and link.related_model not in _NO_USE:
            count(link.related_model._meta.label, link.related_model._base_manager.all(), link.field.name)
    if model is Instrument:
        # A run that was open at the import prints the imported values once it is approved.
        count(Run._meta.label, Run.objects.filter(status=Run.Status.APPROVED), "instrument")
    return uses


def edits_of(model: type[Model], pks: Collection[int]) -> QuerySet[AuditEntry]:
    entries = AuditEntry.objects.filter(subject_type=str(model._meta.model_name), subject_id__in=pks)
    # An instrument that only follows its owner into a merge is as it was.
    moved = entries.filter(action=AuditEntry.Action.MERGED, changes__0__column="owner")
    return entries.exclude(action__in=_NO_EDIT).exclude(pk__in=moved.values("pk"))


def name_uses(labels: Collection[str]) -> str:
    return ", ".join(sorted(str(apps.get_model(label)._meta.verbose_name) for label in labels))
