from datetime import date

from django.db.models import Max, QuerySet

from calibration.accounts.access import within_reach
from calibration.models import Impact, ImpactItem, Job, Lab, Run, User, numbering
from certificates.models import Certificate


def certificates(user: User) -> QuerySet[Certificate]:
    records = Certificate.objects.select_related("run", "customer", "render").defer("contents")
    return within_reach(user, records, "customer")


def certificates_with_digest(user: User) -> QuerySet[Certificate]:
    return (
        certificates(user)
        .select_related("pdf", "replacement", "hold")
        .defer("pdf__content", "pdf__dcc", "replacement__contents")
    )


def failed_renders(user: User) -> QuerySet[Certificate]:
    return certificates(user).filter(render__state=Job.State.FAILED)


def next_number(lab: Lab, day: date) -> tuple[int, int, str]:
    """Gives the serial, the running number and the whole number of the next certificate of that day."""
    serial, ordinal = Certificate.objects.values_list("serial", "ordinal").first() or (0, 0)
    if lab.numbers_restart:
        # Each year counts on from its own last number, whichever years a wrong clock has put in between.
        of_year = Certificate.objects.filter(issued_on__year=day.year)
        ordinal = of_year.aggregate(last=Max("ordinal", default=0))["last"]
    return serial + 1, ordinal + 1, numbering.fill_in(lab.number_pattern, day, ordinal + 1)


def impact_items(user: User) -> QuerySet[ImpactItem]:
    items = ImpactItem.objects.select_related("impact", "run__certificate__customer", "decided_by")
    return within_reach(
        user, items.defer("run__certificate__contents", "calculations").prefetch_related("run__replacements")
    )


def assessments_of(user: User, certificate: Certificate) -> QuerySet[ImpactItem]:
    """Lists a certificate's assessments, the newest first. A customer sees one once notified of it."""
    items = certificate.run.impact_items.select_related("impact").defer("calculations").order_by("-impact_id")
    return items if user.is_lab_staff else items.filter(notified_at__isnull=False)


def to_replace(user: User, impact: Impact) -> QuerySet[ImpactItem]:
    """Lists the items that are decided to be replaced, and whose replacement has not been begun."""
    begun = Run.objects.filter(replaces__isnull=False).exclude(status=Run.Status.CANCELLED).values("replaces")
    return (
        impact_items(user).filter(impact=impact, decision=ImpactItem.Decision.REPLACE).exclude(run__in=begun)
    )
