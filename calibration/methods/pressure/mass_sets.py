"""The masses on a pressure balance: which to load, and what a typed list of them means."""

from decimal import Decimal
from functools import lru_cache

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import quoted
from calibration.metrology.pressure.loads import propose_load
from calibration.metrology.rounding import to_significant
from calibration.models import Lab, StandardCertificate
from calibration.models.instruments import PressureType
from calibration.models.standards import MASS_SEPARATORS

# Near enough to choose masses by. The calculation works out the room's own.
_USUAL_AIR_DENSITY = Decimal("1.2")


class MassSet:
    def __init__(self, certificate: StandardCertificate, lab: Lab) -> None:
        self.certificate, self.unit = certificate, certificate.standard.unit
        self.in_kilograms = certificate.masses_in == StandardCertificate.MassesIn.KILOGRAMS
        self._rows = {row["name"].casefold(): row for row in certificate.masses}
        self._gravity = Decimal(lab.gravity)
        self.name = _("masses")

    def load(self, typed: str) -> list[dict[str, str]]:
        """Lists the masses that are named, with those that are always loaded."""
        names = [name for name in MASS_SEPARATORS.split(typed) if name]
        folded = [name.casefold() for name in names]
        for name, key in zip(names, folded, strict=True):
            if key not in self._rows:
                raise ValidationError(_("The balance has no mass marked %s.") % quoted(name))
            if folded.count(key) > 1:
                raise ValidationError(_("The mass %s is listed twice. List it once.") % quoted(name))
        if not names:
            raise ValidationError(_("Name the masses by their markings."))
        loaded = {*folded, *(name.casefold() for name in self.certificate.always)}
        return [row for key, row in self._rows.items() if key in loaded]

    def total(self, typed: str, unit: str) -> Decimal:
        """Adds up the markings. For masses in kilograms, it gives roughly the pressure that they make."""
        return units.convert(sum((self._worth(row) for row in self.load(typed)), Decimal(0)), self.unit, unit)

    def proposal(self, target: Decimal, unit: str) -> str:
        # To three digits, or small masses would be piled on to gain parts in a million.
        pieces = tuple(
            (row["name"], float(to_significant(self._worth(row), 3))) for row in self._rows.values()
        )
        return _propose_masses(
            float(units.convert(target, unit, self.unit)), pieces, tuple(self.certificate.always)
        )

    def _worth(self, row: dict[str, str]) -> Decimal:
        if not self.in_kilograms:
            return Decimal(row["value"])
        in_air = self.certificate.standard.pressure_type != PressureType.ABSOLUTE
        buoyancy = in_air * _USUAL_AIR_DENSITY / Decimal(row["density"])
        weight = Decimal(row["value"]) * self._gravity * (1 - buoyancy)
        return units.convert(weight / Decimal(self.certificate.effective_area).scaleb(-6), "Pa", self.unit)


@lru_cache(maxsize=4096)
def _propose_masses(target: float, pieces: tuple[tuple[str, float], ...], always: tuple[str, ...]) -> str:
    """Names the masses to load. The answer is cached, since every saved cell lays out the whole grid."""
    return " + ".join(propose_load(target, pieces, always))
