"""What merging one record into another would do. The preview shows this plan, and the merge follows it."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.audit.hash_chain import digest_of
from calibration.models import Customer, CustomField, Instrument, Run
from calibration.models.custom_fields import is_key
from calibration.models.fields import NumberField, number
from calibration.twins.likeness import name_key, serial_key
from calibration.twins.selectors import Identity
from calibration.twins.services import records, relations, standards
from calibration.twins.services.relations import Record

# These mean something only together, so they are taken whole or not at all.
_TOGETHER = (
    ("range_low", "range_high"),
    ("scale_interval", "readable_fraction"),
    ("output_low", "output_high", "output_unit"),
    ("limit_percent_of_span", "limit_percent_of_reading", "limit_absolute", "limit_source"),
    ("drift", "allowed_change", "allowed_change_percent"),
    ("known_calibration", "known_due_date"),
    ("extended_from", "extended_until"),
)
# Readings and a standard's certificates are read by these.
_MEASURING = (
    "kind",
    "unit",
    "pressure_type",
    "range_low",
    "range_high",
    "output_low",
    "output_high",
    "output_unit",
)
# These hold whatever the instrument measures.
_DESCRIBING = (
    *("description", "maker", "model", "serial_number", "tag", "chain_parts", "notes", "status"),
    *("interval_override_months", "known_calibration", "extended_from"),
)
# The printing of due dates needs the customer's own word (ISO/IEC 17025, 7.8.4.3), and a withdrawal a reason.
_NEVER_TAKEN = ("due_date_on_certificates", "withdrawn_on", "owner", "needs_no_calibration")
# A merge is one transaction, so that no certificate is ever found under two owners.
_MANY = 5000


@dataclass(frozen=True)
class Difference:
    field: str
    goes: str
    stays: str
    result: str


@dataclass
class Plan:
    goes: Record
    stays: Record
    # How many records move, by their label.
    moves: dict[str, int] = field(default_factory=dict)
    # What the record that stays takes from the other.
    values: dict[str, Any] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    # What the manager should have weighed, and what stops the merge.
    warnings: list[str] = field(default_factory=list)
    blockers: list[str] = field(default_factory=list)

    @property
    def fingerprint(self) -> str:
        """Hashes what the preview shows, so that what the manager saw is what is merged."""
        moves = {label: count for label, count in self.moves.items() if label not in relations.ROUTINE}
        shown = [moves, [vars(difference) for difference in self.differences], self.warnings]
        return digest_of([self.goes.pk, self.stays.pk, *shown])


@CustomField.remembered()
def plan_merge(goes: Record, stays: Record) -> Plan:
    plan = Plan(goes, stays, blockers=list(_mismatches(goes, stays)))
    if plan.blockers:
        return plan
    plan.moves, plan.values = relations.counts(goes), _taken(goes, stays)
    plan.blockers += dict.fromkeys([*records.work_under_way(goes), *records.work_under_way(stays)])
    if isinstance(goes, Instrument) and isinstance(stays, Instrument):
        _check_instruments(plan, goes, stays)
    elif isinstance(goes, Customer) and isinstance(stays, Customer):
        plan.warnings += _customer_warnings(goes, stays)
    if sum(plan.moves.values()) > _MANY:
        plan.warnings.append(_("So much moves that colleagues' work is saved only once the merge has ended."))
    merged, names = copy(stays), records.fields_of(stays)
    try:
        trail.apply(merged, plan.values, list(plan.values))
    except ValidationError as error:
        message = _("The two records do not fit together. Correct one of them first. %(field)s: %(fault)s")
        for name, faults in error.message_dict.items() if not plan.blockers else ():
            plan.blockers.append(message % {"field": _label(stays, name), "fault": faults[0]})
    texts = [trail.describe_fields(record, names) for record in (goes, stays, merged)]
    plan.differences = [
        Difference(_label(stays, name), *(text[name] for text in texts))
        for name in texts[0]
        if _value(goes, name) != _value(stays, name)
        and not (is_key(name) and CustomField.by_key()[name].is_removed)
    ]
    return plan


def _mismatches(goes: Record, stays: Record) -> Iterator[str]:
    if goes == stays:
        yield _("A record cannot be merged into itself. Choose its twin.")
    elif isinstance(goes, Instrument) and isinstance(stays, Instrument) and goes.owner_id != stays.owner_id:
        if goes.is_standard or stays.is_standard:
            yield _(
                "One is a standard of the lab and the other belongs to a customer, so they cannot be merged."
            )
        else:
            yield _(
                "They have different owners: %(one)s and %(other)s. If the owners are twins, merge those"
                " first. If the instrument has changed hands, change its owner first."
            ) % {"one": goes.owner, "other": stays.owner}


def _taken(goes: Record, stays: Record) -> dict[str, Any]:
    """Fills in what the record that stays leaves open. Of two dates for the recall, the later one counts."""
    values: dict[str, Any] = {}
    names = [name for name in records.fields_of(stays) if name not in (*_NEVER_TAKEN, "custom")]
    is_alike = isinstance(goes, Customer) or not _measuring_conflicts(goes, stays)
    groups = dict.fromkeys(next((group for group in _TOGETHER if name in group), (name,)) for name in names)
    for group in groups:
        is_taken = all(_is_open(stays, name) for name in group)
        if group[0] in ("known_calibration", "extended_from"):
            theirs, ours = ([getattr(record, name) or date.min for name in group] for record in (goes, stays))
            is_taken = theirs[0] > ours[0] or (theirs[0] == ours[0] and ours[1] == date.min)
        elif group == ("status",):
            # Labs have retired a twin to be rid of it, which says nothing of the instrument.
            is_taken = is_taken and _value(goes, "status") != Instrument.Status.RETIRED
        elif group == ("pressure_type",):
            is_taken = _is_open(stays, "unit")
        if is_taken and (is_alike or group[0] in _DESCRIBING):
            values |= {name: getattr(goes, name) for name in group}
    if stays.notes and goes.notes not in stays.notes:
        values["notes"] = f"{stays.notes}\n{goes.notes}"
    if isinstance(goes, Instrument) and isinstance(stays, Instrument):
        values["custom"] = goes.custom | stays.custom
    return {name: value for name, value in values.items() if value != getattr(stays, name)}


def _check_instruments(plan: Plan, goes: Instrument, stays: Instrument) -> None:
    conflicts = ", ".join(trail.label(goes, name) for name in _measuring_conflicts(goes, stays))
    if conflicts and (goes.runs.exclude(status=Run.Status.CANCELLED).exists() or standards.has_figures(goes)):
        message = _(
            "They cannot be the same instrument, because they differ in: %(fields)s. The figures recorded"
            " for %(goes)s depend on that. If one record is wrong, correct it first."
        )
        plan.blockers.append(message % {"fields": conflicts, "goes": goes.number})
    elif conflicts:
        plan.warnings.append(
            _("They may not be the same instrument, because they differ in: %s.") % conflicts
        )
    serials = {serial_key(goes.serial_number), serial_key(stays.serial_number)} - {""}
    if len(serials) > 1:
        plan.warnings.append(_("They may not be the same instrument, because their serial numbers differ."))
    elif not Identity.of(goes).is_twin_of(Identity.of(stays)):
        plan.warnings.append(
            _("Neither a tag nor a serial number with its manufacturer shows that they are the same.")
        )
    for run in Run.objects.filter(instrument__in=[goes, stays], status__in=Run.OPEN).order_by("pk"):
        message = _(
            "%(run)s is still open. It keeps its readings, and goes on with the resolution and"
            " tolerance of the merged record."
        )
        plan.warnings.append(message % {"run": run})
    if stays.status == Instrument.Status.RETIRED != goes.status:
        plan.warnings.append(
            _("%s is retired, so the merged instrument will not be recalled.") % stays.number
        )
    for flagged, other in ((goes, stays), (stays, goes)):
        if flagged.flag and (other.last_calibrated or date.min) > (flagged.last_calibrated or date.min):
            message = _("%(one)s is marked “%(flag)s”. The later calibration of %(other)s may clear that.")
            values = {"one": flagged.number, "flag": flagged.get_flag_display(), "other": other.number}
            plan.warnings.append(message % values)
    if goes.is_standard:
        plan.blockers += standards.blockers(goes, stays)
        plan.warnings += standards.warnings(goes, stays)


def _customer_warnings(goes: Customer, stays: Customer) -> Iterator[str]:
    if name_key(goes.name) != name_key(stays.name):
        yield _("Their names are not alike. Make sure that they are the same firm.")
    for ours, theirs in ((goes, stays), (stays, goes)):
        contacts = [f"{user.name} ({user.username})" for user in ours.users.filter(is_active=True)]
        counts = {"certificates": theirs.certificates.count(), "instruments": theirs.instruments.count()}
        if contacts and any(counts.values()):
            yield _(
                "These contacts of “%(ours)s” will also see the certificates (%(certificates)d) and"
                " instruments (%(instruments)d) of “%(theirs)s”: %(contacts)s."
            ) % {"ours": ours, "theirs": theirs, "contacts": ", ".join(contacts), **counts}
    if goes.email and stays.email and goes.email.lower() != stays.email.lower():
        yield _("Mail for the firm will go to %(new)s, and no longer to %(old)s.") % {
            "new": stays.email,
            "old": goes.email,
        }


def _measuring_conflicts(goes: Record, stays: Record) -> list[str]:
    def differs(name: str) -> bool:
        # The type of pressure has a default, which says nothing until there is a unit.
        known_by = "unit" if name == "pressure_type" else name
        is_known = getattr(goes, known_by) and getattr(stays, known_by)
        return bool(is_known) and _value(goes, name) != _value(stays, name)

    return list(filter(differs, _MEASURING))


def _is_open(record: Record, name: str) -> bool:
    default = record._meta.get_field(name).get_default()  # type: ignore[union-attr]
    return bool(getattr(record, name) == default)


def _value(record: Record, name: str) -> Any:
    if is_key(name):
        return record.serializable_value("custom").get(name)
    value = getattr(record, name)
    return number(value) if isinstance(record._meta.get_field(name), NumberField) else value


def _label(record: Record, name: str) -> str:
    return capfirst(trail.label(record, name))
