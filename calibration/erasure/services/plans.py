"""Where a contact's personal data stand. The preview shows this plan, and the erasure carries it out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.audit.erased_entries import ERASABLE, MARK
from calibration.audit.hash_chain import digest_of
from calibration.custom_fields.services import names_ever_used
from calibration.erasure.texts import LEAST_LENGTH, Eraser
from calibration.models import (
    AuditEntry,
    Customer,
    FormerRecord,
    ImportedRow,
    ImportUndoing,
    Incident,
    Instrument,
    InstrumentImport,
    Mail,
    OptOut,
    RecalibrationRequest,
    Run,
    User,
)

Action = AuditEntry.Action
_NAMING = ("name", "username", "email")
_KEPT_SHOWN = 20


@dataclass
class Plan:
    customer: Customer
    # None for a person who is named in the customer's records, and has no sign-in.
    user: User | None
    eraser: Eraser
    # The customer, and any that the contact belonged to before. A namesake elsewhere is left alone.
    firms: list[Customer]
    # The ids of the rows to change. With those of a record go the fields to erase in.
    records: dict[tuple[type[Model], tuple[str, ...]], list[Any]] = field(default_factory=dict)
    entries: list[int] = field(default_factory=list)
    mail: list[int] = field(default_factory=list)
    opt_outs: list[int] = field(default_factory=list)
    # Where the texts stand, and stay.
    kept: list[str] = field(default_factory=list)
    blockers: list[str] = field(default_factory=list)
    # The newest audit entry as the search began. It takes no lock, so the lab works on meanwhile.
    searched_up_to: int = 0

    @property
    def texts(self) -> list[str]:
        return self.eraser.texts

    @property
    def counts(self) -> dict[str, int]:
        counts = {
            _("Accounts"): int(bool(self.user)),
            _("Other records that name the person"): sum(map(len, self.records.values())),
            _("Entries in the audit trail"): len(self.entries),
            _("Mail in the outbox"): len(self.mail),
            _("Addresses that want no reminders"): len(self.opt_outs),
        }
        return {label: count for label, count in counts.items() if count}

    @property
    def losses(self) -> Iterator[str]:
        """Says which of the firms' own details go, since those may serve others there too."""
        for firm in self.firms:
            for name in ("name", "address", "email", "phone"):
                if self.eraser.erase(value := getattr(firm, name)) != value:
                    yield f"{firm} ({trail.label(firm, name)}): {value}"

    @property
    def fingerprint(self) -> str:
        """Hashes what the manager has decided on. The counts are left out, as mail may go at any time."""
        return digest_of([self.customer.pk, self.user and self.user.pk, self.texts, self.kept])

    def rewritten(self, entry: AuditEntry) -> dict[str, Any]:
        """Gives those of the entry's fields that change. Its time, its action and all figures never do."""
        values = {
            "reason": self.eraser.erase(entry.reason),
            "changes": [self._line(entry, line) for line in entry.changes],
        }
        if self.user and entry.actor_id == self.user.pk:
            # What a contact types is a message to the lab.
            values |= {"actor_name": MARK, "reason": entry.reason and MARK}
        if entry.subject_type in ("customer", "instrumentimport"):
            values["subject"] = self.eraser.erase(entry.subject)
        elif self._is_on_user(entry):
            values["subject"] = MARK
        return {name: value for name, value in values.items() if value != getattr(entry, name)}

    def entries_in_reach(self) -> QuerySet[AuditEntry]:
        """Selects the erasable entries, but for those on other customers and on their instruments."""
        others = Customer.objects.exclude(pk__in=[firm.pk for firm in self.firms])
        foreign = Instrument.objects.exclude(owner__in=self.firms)
        reach = Q(
            subject_type="user", subject_id__in=User.objects.filter(customer__in=self.firms).values("pk")
        )
        imports = InstrumentImport.objects.filter(customer__in=self.firms)
        reach |= Q(subject_type="instrumentimport", subject_id__in=imports.values("pk"))
        for kind, records in (("customer", others), ("instrument", foreign)):
            merged = FormerRecord.objects.filter(**{f"{kind}__in": records}).values("former_id")
            reach |= (
                Q(subject_type=kind) & ~Q(subject_id__in=records.values("pk")) & ~Q(subject_id__in=merged)
            )
        if self.user:
            reach |= Q(actor=self.user, subject_type__in=ERASABLE)
        return AuditEntry.objects.filter(reach).order_by("pk")

    @cached_property
    def _custom_labels(self) -> set[str]:
        names = names_ever_used()
        return names | set(map(capfirst, names))

    def _is_on_user(self, entry: AuditEntry) -> bool:
        return self.user is not None and (entry.subject_type, entry.subject_id) == ("user", self.user.pk)

    def _line(self, entry: AuditEntry, line: dict[str, str]) -> dict[str, str]:
        if self._is_on_user(entry) and line["field"] in _labels(User(), _NAMING):
            return line | {side: line[side] and MARK for side in ("old", "new")}
        if entry.action == Action.ERASED:
            return line
        if "@" in line["field"] or (self._is_on_user(entry) and ": " in line["field"]):
            # The field's own name holds an address that gets reminders, or the name of a token.
            return line | {part: self.eraser.erase(line[part]) for part in ("field", "old", "new")}
        naming = (_("Notes"), _("Note"), _("Owner"), _("Customer"), _("API token"))
        is_custom = entry.subject_type == "instrument" and line["field"] in self._custom_labels
        if entry.subject_type == "customer" or is_custom or line["field"].rpartition(": ")[2] in naming:
            return line | {side: self.eraser.erase(line[side]) for side in ("old", "new")}
        return line


def proposed_texts(person: Customer | User) -> list[str]:
    """Lists the names and addresses that an account has had, and a phone number that goes with them."""
    if isinstance(person, Customer):
        return []
    texts = [getattr(person, name) for name in _NAMING] + list(_earlier(person, _NAMING))
    firm = person.customer
    if firm and firm.email and firm.email.lower() in map(str.lower, texts):
        texts.append(firm.phone)
    return [text for text in dict.fromkeys(texts) if len(text) >= LEAST_LENGTH and MARK not in text]


def plan_erasure(person: Customer | User, texts: Sequence[str]) -> Plan:
    user, customer = (person, person.customer) if isinstance(person, User) else (None, person)
    if not customer or (user and _has_worked_for_the_lab(user)):
        blocker = _(
            "%s has worked for the lab. The records must say who did and who approved the work (ISO/IEC"
            " 17025, 7.5.1), so staff are not erased. Untick “may sign in” instead."
        )
        return Plan(Customer(), user, Eraser(()), [], blockers=[blocker % person])
    firms = list(dict.fromkeys([customer, *(_earlier_firms(user) if user else ())]))
    plan = Plan(customer, user, Eraser(texts, [firm.name for firm in firms]), firms)
    plan.searched_up_to = AuditEntry.objects.values_list("pk", flat=True).first() or 0
    plan.entries = [entry.pk for entry in plan.entries_in_reach().iterator(2000) if plan.rewritten(entry)]
    plan.mail = mail_of(plan)
    to_others = Mail.objects.filter(customer__in=firms).exclude(pk__in=plan.mail), ("body",)
    for rows, names in [*_free_text(firms), to_others]:
        plan.records[rows.model, names] = [pk for pk, _name in _mentions(plan.eraser, rows, names)]
    own = plan.records.setdefault((RecalibrationRequest, ("note",)), [])
    own += (
        RecalibrationRequest.objects.filter(requested_by=user)
        .exclude(note="")
        .exclude(pk__in=own)
        .values_list("pk", flat=True)
        if user
        else []
    )
    staying = {other.email.lower() for other in _other_accounts(plan)}
    plan.opt_outs = [
        opt_out.pk
        for opt_out in OptOut.objects.filter(customer__in=firms)
        if plan.eraser.is_all_of(opt_out.address) and opt_out.address not in staying
    ]
    kept = list(dict.fromkeys(_kept(plan)))
    plan.kept = kept[:_KEPT_SHOWN] + [_("and %d more") % (len(kept) - _KEPT_SHOWN)] * (
        len(kept) > _KEPT_SHOWN
    )
    if not plan.counts:
        plan.blockers.append(_("There is nothing to erase. Give the person's name, address or phone number."))
    return plan


def mail_of(plan: Plan) -> list[int]:
    """Finds the mail to the person's addresses, and the password links for their account."""
    rows = Mail.objects.filter(Q(customer__in=plan.firms) | Q(customer=None)).values_list("pk", "recipient")
    found = {pk for pk, recipient in rows if plan.eraser.is_all_of(recipient)}
    return sorted(found.union(_links_to(plan.user).values_list("pk", flat=True) if plan.user else ()))


def _free_text(firms: Sequence[Customer]) -> list[tuple[QuerySet[Any], tuple[str, ...]]]:
    """Lists the rows and fields in which a person may be named, and which no certificate's records cover."""
    return [
        (
            Customer.objects.filter(pk__in=[firm.pk for firm in firms]),
            ("name", "address", "email", "phone", "notes"),
        ),
        (FormerRecord.objects.filter(Q(customer__in=firms) | Q(customer=None), kind="customer"), ("name",)),
        (Instrument.objects.filter(owner__in=firms).exclude(notes=""), ("notes",)),
        (Instrument.objects.filter(owner__in=firms).exclude(custom={}), ("custom",)),
        (Incident.objects.filter(instrument__owner__in=firms), ("note",)),
        (RecalibrationRequest.objects.filter(customer__in=firms), ("note",)),
        (InstrumentImport.objects.filter(customer__in=firms), ("name", "report")),
        (ImportedRow.objects.filter(batch__customer__in=firms), ("name", "changes", "reason")),
        (ImportUndoing.objects.filter(batch__customer__in=firms), ("customer_name",)),
    ]


def _kept(plan: Plan) -> Iterator[str]:
    firms, eraser = plan.firms, plan.eraser
    runs = Run.objects.filter(Q(instrument__owner__in=firms) | Q(certificate__customer__in=firms))
    prose = (
        "order_number",
        "place",
        "condition_on_receipt",
        "adjustment",
        "obstacle",
        "remarks",
        "replacement_reason",
        "return_comment",
        "warning_reasons",
    )
    addresses = Eraser(text for text in plan.texts if "@" in text)
    places: list[tuple[Eraser, QuerySet[Any], tuple[str, ...]]] = [
        (eraser, _other_accounts(plan), _NAMING),
        (addresses, User.objects.exclude(customer__in=firms), ("email",)),
        (addresses, Customer.objects.exclude(pk__in=[firm.pk for firm in firms]), ("email",)),
        (
            eraser,
            Instrument.objects.filter(owner__in=firms),
            ("description", "tag", "chain_parts", "limit_source"),
        ),
        (eraser, runs, prose),
    ]
    for finder, rows, names in places:
        for pk, name in _mentions(finder, rows, names)[: _KEPT_SHOWN * 5]:
            record = rows.get(pk=pk)
            yield f"{record} ({trail.label(record, name)})"
    technical = AuditEntry.objects.filter(
        Q(subject_type="run", subject_id__in=runs.values("pk"))
        | Q(subject_type="certificate", subject_id__in=runs.values("certificate"))
    ).exclude(reason="")
    for pk, _name in _mentions(eraser, technical, ("reason",)):
        yield _("%s (a reason in its history)") % technical.get(pk=pk).subject
    for firm in firms:
        if (
            eraser.erase([firm.name, firm.address]) != [firm.name, firm.address]
            and firm.certificates.exists()
        ):
            yield _("The certificates of %s, which print its name and address") % firm


def _mentions(eraser: Eraser, rows: QuerySet[Any], names: Sequence[str]) -> list[tuple[Any, str]]:
    """Gives the id of each row that holds one of the texts, and the first field that does."""
    found = []
    for pk, *values in rows.order_by("pk").values_list("pk", *names):
        if name := next(
            (
                name
                for name, value in zip(names, values, strict=True)
                if value and eraser.erase(value) != value
            ),
            "",
        ):
            found.append((pk, name))
    return found


def _other_accounts(plan: Plan) -> QuerySet[User]:
    return User.objects.filter(customer__in=plan.firms).exclude(pk=plan.user.pk if plan.user else 0)


def _links_to(user: User) -> QuerySet[Mail]:
    return Mail.objects.filter(
        Q(key__startswith=f"invitation:{user.pk}:") | Q(key__startswith=f"reset:{user.pk}:")
    )


def _has_worked_for_the_lab(user: User) -> bool:
    of_a_contact = (
        Q(subject_type="user", subject_id=user.pk)
        | Q(subject_type="customer", action=Action.CHANGED)
        | Q(action=Action.REQUESTED)
    )
    return AuditEntry.objects.filter(actor=user).exclude(of_a_contact).exists()


def _earlier_firms(user: User) -> QuerySet[Customer]:
    return Customer.objects.filter(
        Q(name__in=list(_earlier(user, ["customer"])))
        | Q(pk__in=_links_to(user).values("customer"))
        | Q(pk__in=RecalibrationRequest.objects.filter(requested_by=user).values("customer"))
    )


def _earlier(user: User, names: Iterable[str]) -> Iterator[str]:
    """Reads from the audit trail each value that these fields have had."""
    labels = _labels(user, names)
    for entry in AuditEntry.objects.filter(subject_type="user", subject_id=user.pk).order_by("pk"):
        yield from (
            line[side] for line in entry.changes if line["field"] in labels for side in ("old", "new")
        )


def _labels(record: Model, names: Iterable[str]) -> list[str]:
    return [capfirst(trail.label(record, name)) for name in names]
