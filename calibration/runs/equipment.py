"""The standards that a run uses, read once."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from calibration.impact.errors_found import FoundError
from calibration.metrology.findings import Finding
from calibration.models import (
    Impact,
    Influence,
    Instrument,
    Point,
    Run,
    StandardCertificate,
    StandardUsage,
)
from calibration.models.influences import ROOM_QUANTITIES
from calibration.standards.characteristics import condition_key, latest_certificate
from calibration.standards.validity import MENDED_BY_A_SHIFT, MENDED_BY_RESTATING


class Equipment:
    def __init__(self, run: Run, points: Sequence[Point]) -> None:
        self.run, self.points = run, [point for point in points if not point.is_vented_zero]
        by_role = run.get_method().standards_by_role()
        named = [run.standard_id, *(point.standard_id for point in self.points), *by_role.values()]
        wanted = list(dict.fromkeys(filter(None, named)))
        found = Instrument.objects.prefetch_related(
            "standard_certificates", "incidents", "influences"
        ).in_bulk(wanted)
        # The run in which these readings were approved, if they ever were.
        self.original_id = run.pk if run.status == Run.Status.APPROVED else run.replaces_id
        # They are then looked at again, with what has become known since.
        self.is_revisited = bool(self.original_id)
        if self.original_id:
            _keep_order_of_the_day(self.original_id, run.calibrated_on, found.values())
        # By each in-house standard's name: whether recomputing its certificate changed it, or why it failed.
        self.restated: dict[str, bool] = {}
        self.doubts: dict[str, Finding] = {}
        self._by_id = {pk: found[pk] for pk in wanted}
        self.roles = {role: found[pk] for role, pk in by_role.items()}

    @property
    def all(self) -> list[Instrument]:
        return list(self._by_id.values())

    @property
    def main(self) -> Instrument:
        return self._by_id[self.run.standard_id or 0]

    @property
    def certificates(self) -> list[StandardCertificate]:
        return [certificate for standard in self.all if (certificate := self.certificate(standard))]

    @cached_property
    def errors_found(self) -> dict[Instrument, list[FoundError]]:
        """The errors that were assessed for this day, by standard and the newest first."""
        day, measured_by, found = self.run.calibrated_on, self.run.measured_by or self.run.submitted_at, {}
        impacts = Impact.objects.filter(standard__in=self._by_id, cause=Impact.Cause.ERROR)
        for standard in self.all if impacts else ():
            if not (certificate := self.certificate(standard)):
                continue
            errors = (FoundError(impact, standard) for impact in impacts if impact.standard_id == standard.pk)
            if covering := [error for error in errors if error.covers(certificate, day, measured_by)]:
                found[standard] = covering
        return found

    @property
    def shifts(self) -> dict[str, Any]:
        """The shifts, by standard's name. An assessment gives the whole error, so only the newest counts."""
        day, shifts = self.run.calibrated_on, {}
        for standard, errors in self.errors_found.items():
            newest = next((error for error in errors if error.had_arisen(day)), None)
            certificate = self.certificate(standard)
            if newest and certificate and (shift := newest.shift(certificate, day)):
                shifts[standard.number] = shift
        return shifts

    @property
    def corrected_later(self) -> list[str]:
        """The names of the standards whose values here are not those of their certificates."""
        return [*self.shifts, *(name for name, has_changed in self.restated.items() if has_changed)]

    def answered(self, standard: Instrument) -> tuple[str, ...]:
        """Lists the codes of the objections to the standard that no longer hold against these readings."""
        if not self.is_revisited:
            return ()
        certificate = self.certificate(standard)
        # What a calibration found, and withdrew it for, is in that certificate's own corrections.
        is_corrected_for = (
            certificate
            and certificate.out_of_tolerance
            and certificate.calibrated_on == standard.withdrawn_on
        )
        return (
            *(["standard_withdrawn"] if is_corrected_for else ()),
            *(MENDED_BY_A_SHIFT if standard in self.errors_found else ()),
            *(MENDED_BY_RESTATING if standard.number in (*self.restated, *self.doubts) else ()),
        )

    @property
    def influences(self) -> list[Influence]:
        return [influence for standard in self.all for influence in standard.influences.all()]

    @cached_property
    def conditions(self) -> dict[str, Any]:
        room = {name: getattr(self.run, name) for name in (*ROOM_QUANTITIES, "temperature_half_width")}
        return {**self.run.influence_values, **room}

    @property
    def unrecorded_influences(self) -> list[Influence]:
        return [
            influence for influence in self.influences if not self.conditions.get(condition_key(influence))
        ]

    def at(self, point: Point) -> Instrument:
        return self._by_id[point.standard_id or self.run.standard_id or 0]

    def certificate(self, standard: Instrument) -> StandardCertificate | None:
        return latest_certificate(standard, self.run.calibrated_on)


def _keep_order_of_the_day(run: int, day: date, standards: Iterable[Instrument]) -> None:
    """Marks, on these copies of the standards, each certificate that was made later on the run's own day.

    Dates have no hours, and a standard that served the run earlier that day still had its old certificate.
    """
    relied_on = set(StandardUsage.objects.filter(run=run).values_list("certificate", flat=True))
    for standard in standards:
        certificates = standard.standard_certificates.all()
        if any(used.pk in relied_on and used.calibrated_on < day for used in certificates):
            for certificate in certificates:
                certificate.is_after_run = certificate.calibrated_on == day
