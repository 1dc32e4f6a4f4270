"""What must hold before two of the lab's standards are merged, since their records enter results."""

from collections.abc import Iterator

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.models import Impact, Influence, InputStandard, Instrument, Point, Run, StandardCertificate
from calibration.models.fields import number
from calibration.standards import traceability
from calibration.standards.characteristics import in_force
from calibration.standards.services import CERTIFICATE_FIELDS

_FIGURES = [name for name in CERTIFICATE_FIELDS if name not in ("number", "issuer", "traceability")]


def has_figures(standard: Instrument) -> bool:
    return standard.is_standard and (
        standard.standard_certificates.exists()
        or standard.influences.exists()
        or runs_naming(standard).exists()
    )


def runs_naming(instrument: Instrument) -> QuerySet[Run]:
    """Selects the runs that calibrate it, or that use it as a standard in any way."""
    fields = [field.name for field in Run._meta.fields if field.related_model is Instrument]
    named = Q(**dict.fromkeys(fields, instrument), _connector=Q.OR)
    for model in (Point, InputStandard):
        named |= Q(pk__in=model.objects.filter(standard=instrument).values("run"))
    return Run.objects.filter(named).exclude(status=Run.Status.CANCELLED)


def blockers(goes: Instrument, stays: Instrument) -> Iterator[str]:
    names = {"goes": goes.number, "stays": stays.number}
    if run := runs_naming(goes).filter(pk__in=runs_naming(stays).values("pk")).first():
        yield _("They cannot be the same standard, because both take part in %s.") % run
    elif any(
        lower.standard_certificates.filter(pk__in=traceability.certificates_below(upper)).exists()
        for lower, upper in ((goes, stays), (stays, goes))
    ):
        yield _("They cannot be the same standard, because one is traceable to the other.")
    if goes.withdrawn_on and not stays.is_withdrawn_by(goes.withdrawn_on):
        yield (
            _(
                "%(goes)s was withdrawn at a time when %(stays)s was not. If the standard was faulty,"
                " withdraw both from the same day. If not, lift the withdrawal first."
            )
            % names
        )
    for theirs, ours in _of_the_same_day(goes, stays):
        compared = _FIGURES + ["number"] * (ours.number.casefold() != theirs.number.casefold())
        if changes := trail.differences(ours, trail.describe_fields(theirs, compared)):
            message = _(
                "Both have a certificate of %(day)s, and these differ in: %(fields)s. Correct or void the"
                " wrong one first."
            )
            fields = ", ".join(change["field"].lower() for change in changes)
            yield message % {"day": ours.calibrated_on, "fields": fields}
    errors = Impact.objects.filter(standard__in=[goes, stays], cause=Impact.Cause.ERROR)
    if in_force(goes) and in_force(stays) and (impact := errors.first()):
        yield (
            _(
                "%s gives an error beyond the certificates of only one of them, so it could not be applied to"
                " both. Keep the two records, and withdraw one."
            )
            % impact
        )
    yield from _influence_blockers(goes, stays)


def warnings(goes: Instrument, stays: Instrument) -> Iterator[str]:
    for theirs, _ours in _of_the_same_day(goes, stays):
        yield (
            _("Both have a certificate of %s. The two stay on record, and are corrected or voided together.")
            % theirs.calibrated_on
        )
    using = Run.objects.filter(status__in=Run.OPEN).exclude(instrument__in=[goes, stays])
    named = Q(pk__in=runs_naming(goes).values("pk")) | Q(pk__in=runs_naming(stays).values("pk"))
    for run in using.filter(named).order_by("pk"):
        yield _("%s is still open and uses one of them, so its figures may change.") % run
    if any(traceability.resting_on(Run.objects.all(), standard).exists() for standard in (goes, stays)):
        yield _(
            "The certificates that rest on either standard stay as they were issued. An impact assessment"
            " will recompute them with the merged records."
        )


def _of_the_same_day(
    goes: Instrument, stays: Instrument
) -> list[tuple[StandardCertificate, StandardCertificate]]:
    ours = {certificate.calibrated_on: certificate for certificate in reversed(in_force(stays))}
    return [(theirs, ours[theirs.calibrated_on]) for theirs in in_force(goes) if theirs.calibrated_on in ours]


def _figures_of(influence: Influence) -> tuple[object, ...]:
    spreads = [row.get("standard_uncertainty", "") for row in influence.table if influence.by == "table"]
    spreads += [influence.half_width, influence.coefficient_uncertainty]
    return influence.effect, influence.quantity_unit, *(number(spread) or 0 for spread in spreads)


def _influence_blockers(goes: Instrument, stays: Instrument) -> Iterator[str]:
    """An influence that both have is kept once, or it would be corrected for twice."""
    for theirs in goes.influences.all():
        namesakes = [other for other in stays.influences.all() if other.effect[:2] == theirs.effect[:2]]
        if not namesakes:
            continue
        ours = namesakes[0]
        if _figures_of(theirs) not in map(_figures_of, namesakes):
            yield (
                _("Both correct for “%s”, with different figures. Correct or delete the wrong one first.")
                % ours
            )
        elif theirs.quantity == Influence.Quantity.OTHER and runs_naming(goes).exists():
            message = _(
                "Both correct for “%(name)s”, and runs have recorded it for %(goes)s."
                " Delete it from %(stays)s first."
            )
            yield message % {"name": ours, "goes": goes.number, "stays": stays.number}
