"""Who may reach what. Every read that a user asks for goes through one of these."""

from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from calibration.models import (
    AuditEntry,
    Capability,
    Customer,
    CustomField,
    Impact,
    ImportedRow,
    Influence,
    Instrument,
    InstrumentImport,
    Job,
    Mail,
    Procedure,
    RecalibrationRequest,
    RecallRule,
    Run,
    StandardCertificate,
    User,
)

M = TypeVar("M", bound=Model)


def within_reach(user: User, records: QuerySet[M], customer_field: str | None = None) -> QuerySet[M]:
    """Gives staff all the records, and a customer those that name them in the field, if any."""
    if user.is_lab_staff:
        return records
    if customer_field and user.customer_id:
        return records.filter(**{customer_field: user.customer_id})
    return records.none()


def customers(user: User) -> QuerySet[Customer]:
    return within_reach(user, Customer.objects.all())


def instruments(user: User) -> QuerySet[Instrument]:
    return within_reach(user, Instrument.objects.filter(owner__isnull=False).select_related("owner"), "owner")


def custom_fields(user: User, *, with_removed: bool = False) -> QuerySet[CustomField]:
    if not user.is_lab_staff:
        return CustomField.objects.filter(is_shown_to_customers=True)
    return (CustomField.with_removed if with_removed else CustomField.objects).all()


def standards(user: User) -> QuerySet[Instrument]:
    return within_reach(user, Instrument.objects.filter(owner__isnull=True))


def instruments_and_standards(user: User) -> QuerySet[Instrument]:
    return within_reach(user, Instrument.objects.select_related("owner"), "owner")


def standard_certificates(user: User) -> QuerySet[StandardCertificate]:
    return within_reach(user, StandardCertificate.objects.select_related("standard"))


def runs(user: User) -> QuerySet[Run]:
    return within_reach(user, Run.objects.select_related("instrument__owner", "started_by"))


def influences(user: User) -> QuerySet[Influence]:
    return within_reach(user, Influence.objects.select_related("standard"))


def capabilities(user: User) -> QuerySet[Capability]:
    return within_reach(user, Capability.objects.all())


def impacts(user: User) -> QuerySet[Impact]:
    return within_reach(user, Impact.objects.select_related("standard", "job"))


def mail(user: User) -> QuerySet[Mail]:
    return Mail.objects.select_related("job") if user.is_manager else Mail.objects.none()


def requests(user: User) -> QuerySet[RecalibrationRequest]:
    asked = RecalibrationRequest.objects.select_related("instrument", "customer", "requested_by")
    return within_reach(user, asked, "customer")


def procedures(user: User) -> QuerySet[Procedure]:
    return within_reach(user, Procedure.objects.select_related("current"))


def imports(user: User) -> QuerySet[InstrumentImport]:
    return within_reach(
        user,
        InstrumentImport.objects.select_related("job", "customer", "user", "undoing__job").defer("previewed"),
    )


def imported_rows(user: User) -> QuerySet[ImportedRow]:
    return within_reach(user, ImportedRow.objects.order_by("batch", "row"))


def long_jobs(user: User) -> QuerySet[Job]:
    kinds = Job.kinds_of_work()
    # Each kind is looked up by its own index, since nearly all jobs are PDFs and mail.
    ids = (Job._meta.get_field(kind).related_model._base_manager.values("job") for kind in kinds)  # type: ignore[union-attr]
    found = Job.objects.filter(Q(*(Q(pk__in=of_kind) for of_kind in ids), _connector=Q.OR))
    found = found.select_related(*kinds).defer("checkpoint", "instrument_import__previewed")
    return within_reach(user, found.order_by("-pk"))


def recall_rules(user: User) -> QuerySet[RecallRule]:
    return within_reach(user, RecallRule.objects.all())


def users(user: User) -> QuerySet[User]:
    present = User.objects.filter(is_erased=False).select_related("customer")
    return present if user.is_manager else present.none()


def audit_trail(user: User) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.all() if user.is_manager else AuditEntry.objects.none()


def history(user: User, record: Model) -> QuerySet[AuditEntry]:
    """Gives the audit entries of a record and of those merged into it, which technicians may see too."""
    ids = [record.pk]
    if isinstance(record, Customer | Instrument):
        ids += record.former_records.values_list("former_id", flat=True)
    entries = AuditEntry.objects.filter(subject_type=str(record._meta.model_name), subject_id__in=ids)
    return within_reach(user, entries)
