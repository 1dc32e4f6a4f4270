"""What points to a customer or an instrument, and what becomes of it when that is merged or removed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Field, QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from calibration.models import Customer, Instrument

Record = Customer | Instrument


@dataclass(frozen=True)
class Rule:
    """A merge moves the rows to the record that stays. A removal is refused if they are a use of it."""

    # For the preview. Rows that are not worth naming have none.
    label: StrOrPromise = ""
    is_use: bool = True
    # Each moved row gets an entry of its own. The hash of a certificate's records needs that.
    is_noted: bool = False
    # A row that agrees in these attributes with one of the other record is dropped.
    unique_by: tuple[str, ...] = ()


_AS_STANDARD = _("Runs that use it as a standard")
# A test fails if a foreign key to a customer or an instrument is missing here.
RULES = {
    "Certificate.customer": Rule(_("Certificates"), is_noted=True),
    "Instrument.owner": Rule(_("Instruments"), is_noted=True),
    "User.customer": Rule(_("Contacts"), is_noted=True),
    "RecalibrationRequest.customer": Rule(_("Requests for recalibration")),
    "InstrumentImport.customer": Rule(_("Imported lists"), is_use=False),
    "Mail.customer": Rule(_("Mail in the outbox"), is_use=False),
    "OptOut.customer": Rule(_("Addresses that want no reminders"), is_use=False, unique_by=("address",)),
    "Run.ordered_by": Rule(is_use=False),
    "FormerRecord.customer": Rule(is_use=False),
    "Run.instrument": Rule(_("Runs, with their certificates"), is_noted=True),
    "Run.standard": Rule(_AS_STANDARD, is_noted=True),
    "Run.readout": Rule(_AS_STANDARD, is_noted=True),
    "Run.amplifier": Rule(_AS_STANDARD, is_noted=True),
    "Run.supply": Rule(_AS_STANDARD, is_noted=True),
    "InputStandard.standard": Rule(_("Inputs of runs that use it as a standard")),
    "Point.standard": Rule(_("Points of runs that use it as a standard")),
    "Impact.standard": Rule(_("Impact assessments")),
    "RecalibrationRequest.instrument": Rule(_("Requests for recalibration")),
    "StandardCertificate.standard": Rule(_("Certificates of the standard"), is_use=False),
    "Influence.standard": Rule(_("Influence quantities"), is_use=False, unique_by=("effect",)),
    "Incident.instrument": Rule(_("Incidents"), is_use=False),
    "Reminder.instrument": Rule(_("Reminders sent"), is_use=False, unique_by=("due_date", "lead_days")),
    "FormerRecord.instrument": Rule(is_use=False),
}
# The labels of rows that a worker may add at any time, which outdates no preview.
ROUTINE = (RULES["Mail.customer"].label, RULES["Reminder.instrument"].label)


@dataclass(frozen=True)
class Relation:
    field: "Field[Any, Any]"

    @property
    def name(self) -> str:
        return f"{self.field.model.__name__}.{self.field.name}"

    @property
    def rule(self) -> Rule:
        return RULES[self.name]

    def rows(self, record: Record) -> QuerySet[Any]:
        # Not the model's own manager: that of certificates allows no change at all.
        return QuerySet[Any](self.field.model).filter(**{self.field.name: record.pk}).order_by("pk")


def relations_to(model: type[Record]) -> Iterator[Relation]:
    for reverse in model._meta.get_fields(include_hidden=True):
        if reverse.auto_created and not reverse.concrete:
            assert isinstance(reverse.remote_field, Field)
            yield Relation(reverse.remote_field)


def counts(record: Record, *, is_use: bool | None = None) -> dict[str, int]:
    """Counts what points to the record, by its label."""
    found: dict[str, int] = {}
    for relation in relations_to(type(record)):
        label = str(relation.rule.label)
        if label and is_use in (None, relation.rule.is_use) and (count := relation.rows(record).count()):
            found[label] = found.get(label, 0) + count
    return found
