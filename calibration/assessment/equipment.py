"""The standards that a run uses, read once."""

from collections.abc import Container, Sequence
from functools import cached_property
from typing import Any

from calibration.assessment.characteristics import condition_key, latest_certificate
from calibration.assessment.loads import MassSet
from calibration.models import Influence, Instrument, Lab, Point, Run, StandardCertificate
from calibration.models.influences import ROOM_QUANTITIES
from calibration.models.instruments import Kind
from calibration.models.prepared import prefetch, with_ids
from calibration.models.run_settings import SetBy

CHAIN_ROLES = ("readout", "amplifier", "supply")


class Equipment:
    def __init__(self, run: Run, points: Sequence[Point]) -> None:
        self.run, self.points = run, [point for point in points if not point.is_vented_zero]
        roles = {role: getattr(run, f"{role}_id") for role in CHAIN_ROLES if run.is_of_transmitter}
        by_input = {} if run.is_pressure else dict(run.inputs.values_list("name", "standard"))
        wanted = list(
            dict.fromkeys(
                filter(
                    None,
                    [
                        run.standard_id,
                        *by_input.values(),
                        *(point.standard_id for point in self.points),
                        *roles.values(),
                    ],
                )
            )
        )
        found = with_ids(Instrument, wanted)
        prefetch(found.values(), "standard_certificates", "incidents", "influences")
        for standard in found.values() if run.shifts else ():
            _hold_to(standard, run.shifts)
        self._by_id = {pk: found[pk] for pk in wanted}
        self.chain = {role: found[pk] for role, pk in roles.items() if pk}
        self.inputs = {name: found[pk] for name, pk in by_input.items()}
        self._mass_sets: dict[int, MassSet | None] = {}

    @property
    def all(self) -> list[Instrument]:
        return list(self._by_id.values())

    @property
    def main(self) -> Instrument:
        return self._by_id[self.run.standard_id or 0]

    @property
    def balances(self) -> list[Instrument]:
        return [each for each in self.all if each.kind == Kind.BALANCE and self.run.is_pressure]

    @property
    def certificates(self) -> list[StandardCertificate]:
        return [each for standard in self.all if (each := self.certificate(standard))]

    @property
    def shifts(self) -> dict[str, Any]:
        """By each standard's name."""
        kept = self.run.shifts
        return (
            {each.standard.number: kept[str(each.pk)] for each in self.certificates if str(each.pk) in kept}
            if kept
            else {}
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
        return [each for each in self.influences if not self.conditions.get(condition_key(each))]

    def at(self, point: Point) -> Instrument:
        return self._by_id[point.standard_id or self.run.standard_id or 0]

    def certificate(self, standard: Instrument) -> StandardCertificate | None:
        return latest_certificate(standard, self.run.calibrated_on)

    def mass_set(self, point: Point) -> MassSet | None:
        """If the pressure at this point comes from masses. They give no pressure at or below zero."""
        if self.run.set_by != SetBy.STANDARD or float(point.nominal or 0) <= 0:
            return None
        standard = self.at(point)
        if standard.pk not in self._mass_sets:
            certificate = self.certificate(standard)
            has_masses = certificate and certificate.masses
            self._mass_sets[standard.pk] = (
                MassSet(certificate, Lab.current()) if certificate and has_masses else None
            )
        return self._mass_sets[standard.pk]


def _hold_to(standard: Instrument, shifted: Container[str]) -> None:
    """A shift corrects one certificate, so this copy of the standard is seen as it was under that one.

    Were the certificate's own replacement taken, the error would be corrected twice.
    """
    newest_first = list(standard.standard_certificates.all())
    if held := next((each for each in newest_first if str(each.pk) in shifted), None):
        for each in newest_first:
            each.is_void = each != held and (each.is_void or each.calibrated_on >= held.calibrated_on)
