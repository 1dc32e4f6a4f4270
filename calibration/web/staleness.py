"""Refuses a form whose records have changed since its page was opened."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.utils.translation import gettext as _

from calibration.guards import Conflict
from calibration.models import AuditEntry
from calibration.web.stamps import Version, entries_after

Action = AuditEntry.Action
# Cells settle their own conflicts.
_READINGS = (Action.TYPED, Action.OVERTYPED)
# These change nothing that a form shows.
_ASIDES = (Action.RENDERED, Action.RENDER_FAILED, Action.RETRIED, Action.NOTIFIED, Action.INVITED)
# A due date only follows from other changes, so moving it overwrites nobody's work.
_NO_EDITS = (*_READINGS, *_ASIDES, Action.RECALL)
_SHOWN = 50


class Stale(Conflict):
    def __init__(self) -> None:
        super().__init__(_("Nothing was saved, because this has changed since you opened the page."))


class VersionCheck:
    """Looks for news of each record that a service changes, while the service holds that record's lock."""

    def __init__(self, version: Version | None) -> None:
        self.version = version
        # The newest entries that made the form stale.
        self.news: list[AuditEntry] = []
        self._watched = Q()
        self._ignored: tuple[str, ...] = (*_READINGS, *_ASIDES)
        self._matters: Callable[[AuditEntry], bool] = lambda entry: True
        self._own: set[int] = set()

    def watch(
        self,
        *records: Model | QuerySet[Any],
        readings: bool = False,
        only: Callable[[AuditEntry], bool] | None = None,
    ) -> None:
        """Adds records that the form relies on without changing them. `only` picks the news that matters."""
        for record in records:
            if isinstance(record, QuerySet):
                self._watched |= _about(str(record.model._meta.model_name), record.order_by().values("pk"))
            else:
                self._watched |= _about(str(record._meta.model_name), [record.pk])
        self._ignored = _ASIDES if readings else self._ignored
        self._matters = only or self._matters

    def check(self, written: Sequence[AuditEntry]) -> None:
        self._own.update(entry.pk for entry in written)
        edited = defaultdict(set)
        for entry in written:
            if entry.action not in _NO_EDITS:
                edited[entry.subject_type].add(entry.subject_id)
        if not (self.version and edited):
            return
        subjects = self._watched
        for kind, keys in edited.items():
            # A range, since a list of many keys would pass the database's limit on parameters.
            subjects |= Q(subject_type=kind, subject_id__range=(min(keys), max(keys)))
        later = AuditEntry.objects.filter(entries_after(self.version)).exclude(action__in=self._ignored)
        watched = set(later.filter(self._watched).values_list("pk", flat=True)) if self._watched else set()
        news = [
            entry
            for entry in later.filter(subjects)
            if entry.pk not in self._own
            and (entry.pk in watched or entry.subject_id in edited[entry.subject_type])
            and self._matters(entry)
        ]
        if news:
            self.news = news[:_SHOWN][::-1]
            raise Stale


def _about(kind: str, keys: Any) -> Q:
    return Q(subject_type=kind, subject_id__in=keys)
