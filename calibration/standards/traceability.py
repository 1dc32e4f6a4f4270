"""Traceability: up from a standard to its outside certificates, and down to the runs that used it."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import QuerySet

from calibration.models import Instrument, Run, StandardCertificate, StandardUsage


@dataclass(frozen=True)
class ChainLink:
    certificate: StandardCertificate
    # What its in-house run used. Empty for an outside certificate.
    above: list["ChainLink"]

    def certificates(self) -> Iterator[StandardCertificate]:
        yield self.certificate
        for link in self.above:
            yield from link.certificates()


def chain_above(certificate: StandardCertificate) -> ChainLink:
    """Traces a certificate upwards. It ends, since a run uses only certificates older than its own."""
    if not certificate.source_run_id:
        return ChainLink(certificate, [])
    above = StandardCertificate.objects.filter(standard_usages__run=certificate.source_run_id).select_related(
        "standard"
    )
    return ChainLink(certificate, [chain_above(parent) for parent in above])


def certificates_below(standard: Instrument) -> set[int]:
    """Finds the standard's own certificates, and every in-house one that is traceable to one of them."""
    found: set[int] = set()
    level = set(standard.standard_certificates.values_list("pk", flat=True))
    while level:
        found |= level
        below = StandardCertificate.objects.filter(source_run__standard_usages__certificate__in=level)
        level = set(below.values_list("pk", flat=True)) - found
    return found


def resting_on(runs: QuerySet[Run], standard: Instrument) -> QuerySet[Run]:
    relying = Run.objects.filter(standard_usages__certificate__in=certificates_below(standard))
    return runs.filter(pk__in=relying.values("pk"))


def may_rest_on(runs: QuerySet[Run], standard: Instrument) -> QuerySet[Run]:
    """Widens `resting_on`: a certificate may have been replaced, since a run used it, by one that does."""
    found: set[int] = set()
    level = {standard.pk}
    while level:
        found |= level
        below = StandardCertificate.objects.filter(
            source_run__standard_usages__certificate__standard__in=level
        )
        level = set(below.values_list("standard", flat=True)) - found
    return runs.filter(pk__in=StandardUsage.objects.filter(certificate__standard__in=found).values("run"))
