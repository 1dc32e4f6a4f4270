"""An error that was found in a standard later, as a correction to a run that used it before.

An assessment keeps what each of the standard's certificates gave when it was made: its baseline. So a
certificate that is corrected by that same error, before or after, does not bring it in twice.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from math import sqrt
from operator import itemgetter
from typing import Any

from calibration.impact.recomputing import parts_of
from calibration.metrology.interpolation import Node, linear
from calibration.metrology.rounding import brief
from calibration.models import FrozenResult, Impact, Instrument, StandardCertificate
from calibration.standards.characteristics import (
    certified_uncertainty,
    corrections,
    in_force,
    omit_blank,
    readings_of_note,
)
from calibration.standards.drift import errors_since_previous

# Two figures for an error that agree to this share are one error, rounded or measured twice.
_SAME = 0.1
# That of the U which is typed beside an error.
_COVERAGE_FACTOR = 2


def baseline_of(certificate: StandardCertificate) -> dict[str, Any]:
    return {
        "on": certificate.calibrated_on.isoformat(),
        "as_found": corrections(certificate, as_left=False),
        "as_left": corrections(certificate, as_left=True),
    }


def baselines_for(impact: Impact, standard: Instrument, *, is_new: bool = True) -> dict[str, Any]:
    """Gives each certificate's baseline. One whose correction the error repeats has it counted.

    A new error that arose on a known day, or that a calibration found, is no typing slip over again.
    """
    may_repeat = not (is_new and (impact.occasion_id or impact.arose_on))
    earlier = list(_earlier_versions(standard)) if may_repeat else []
    found, baselines = FoundError(impact, standard), {}
    for certificate in in_force(standard):
        own = baseline_of(certificate)
        versions = (version for pk, version in earlier if pk == certificate.pk or version["on"] == own["on"])
        if repeated := next(
            (version for version in versions if found.is_change_from(version, certificate)), None
        ):
            own |= {"as_left": repeated["as_left"], "counted": True}
        baselines[str(certificate.pk)] = own
    return baselines


def _earlier_versions(standard: Instrument) -> Iterator[tuple[int, dict[str, Any]]]:
    """Lists versions of its certificates: as each change found them, and as the first run used each."""
    for change in standard.impacts.filter(cause=Impact.Cause.CHANGE):
        yield from ((int(key), baseline) for key, baseline in change.baselines.items())
    for certificate in standard.standard_certificates.all():
        first = (
            FrozenResult.objects.filter(run__standard_usages__certificate=certificate).order_by("pk").first()
        )
        if part := next(parts_of(first.calculation, *standard.numbers), None) if first else None:
            rows = [
                {key: row[key] for key in ("x", "correction")}
                for row in part.get("table", {}).get("points", ())
            ]
            used = rows or part.get("line") or part.get("correction")
            yield certificate.pk, {**baseline_of(certificate), "as_left": used}


@dataclass(frozen=True)
class FoundError:
    impact: Impact
    # With its certificates as they are today.
    standard: Instrument

    @cached_property
    def finder(self) -> StandardCertificate | None:
        """The certificate that found it: the occasion, or the next one if that is of the day or agrees."""
        if self.impact.occasion_id:
            return self._certificate(self.impact.occasion_id)
        since, until, oldest_first = self.impact.since, self.impact.until, reversed(in_force(self.standard))
        following = next((later for later in oldest_first if later.calibrated_on >= until), None)
        if not following or following.calibrated_on <= since:
            return None
        return following if following.calibrated_on == until or self._is_shown_by(following) else None

    def covers(self, certificate: StandardCertificate, day: date, measured_by: datetime | None) -> bool:
        """Says whether a run of that day, under that certificate, is one that it was assessed for."""
        if day < self._follow_day(self.impact.since) or not self.baseline(certificate):
            return False
        if self.impact.occasion_id:
            return bool(self.finder and certificate.calibrated_on < self.finder.calibrated_on)
        if self.finder and certificate.calibrated_on >= self.finder.calibrated_on:
            return False
        # Once found, the error stayed until someone recorded it, or the standard was calibrated again.
        is_unrecorded = measured_by is not None and measured_by <= self.impact.created_at
        return day < self.impact.until or (is_unrecorded and certificate.calibrated_on <= self.impact.until)

    def had_arisen(self, day: date) -> bool:
        return not self.impact.arose_on or day >= self.impact.arose_on

    def is_change_from(self, version: Mapping[str, Any], certificate: StandardCertificate) -> bool:
        """Says whether the certificate differs from that version of it by this very error."""
        now = corrections(certificate, as_left=True)
        return _agree([(error, _at(version["as_left"], x) - _at(now, x)) for x, error in self._errors()])

    def is_counted_in(self, certificate: StandardCertificate) -> bool:
        baseline = self.baseline(certificate)
        if not baseline or baseline["as_left"] == corrections(certificate, as_left=True):
            return False
        return bool(baseline.get("counted")) or self.is_change_from(baseline, certificate)

    def is_counted_already(self) -> bool:
        return any(map(self.is_counted_in, in_force(self.standard)))

    def shift(self, certificate: StandardCertificate, day: date) -> dict[str, Any] | None:
        """Gives the shift for a run that it covers. None if the certificate has the error already."""
        baseline, (share, doubt) = self.baseline(certificate), self._share(day)
        assert baseline
        if self.is_counted_in(certificate):
            return None
        now, source = corrections(certificate, as_left=True), self.finder or certificate
        errors = [Node(x=x, correction=error) for x, error in self._errors()]
        spreads = [
            Node(x=row["x"], correction=float(row["uncertainty"]) / _COVERAGE_FACTOR)
            for row in self._rows
            if row.get("uncertainty")
        ]
        places = {node.x for node in errors} | (set() if spreads else set(readings_of_note(source)))
        # A calibration says what was true, whatever the earlier certificate is corrected to. An error that
        # is typed in is beyond the certificate as its issuer wrote it, and so comes on top of a correction.
        then = baseline["as_left"] if self.impact.occasion_id else now
        if now != then:
            places |= {*readings_of_note(certificate), *_places(then)}
        points = []
        for x in sorted(places):
            error = linear(errors, x) - (_at(then, x) - _at(now, x))
            # An error is known no better than the calibration that found it, and never exactly.
            found = linear(spreads, x) if spreads else certified_uncertainty(source, x)
            half_width = doubt * abs(error)
            own = max(share * found, sqrt(max(found**2 - half_width**2 / 3, 0)))
            figures = {
                "x": x,
                "correction": -share * error,
                "standard_uncertainty": own,
                "half_width": half_width,
            }
            points.append({name: brief(value + 0.0, 12) for name, value in figures.items()})
        # What was found takes the place of what had been predicted.
        return omit_blank(points=points, replaces_drift=True, source=self.finder and self.finder.number)

    @cached_property
    def _rows(self) -> list[dict[str, str]]:
        return sorted(self.impact.errors_found, key=lambda row: float(row["x"]))

    def _errors(self) -> list[tuple[float, float]]:
        """Lists the errors, moved by any later correction of the certificate that found them."""
        rows = [(float(row["x"]), float(row["error"])) for row in self._rows]
        if not (self.impact.occasion_id and self.finder and (then := self.baseline(self.finder))):
            return rows
        now = corrections(self.finder, as_left=False)
        return [(x, error + _at(then["as_found"], x) - _at(now, x)) for x, error in rows]

    def _share(self, day: date) -> tuple[float, float]:
        """Gives how much of the error was there on the day, and by how much that may be off."""
        since, until = self._follow_day(self.impact.since), self._follow_day(self.impact.until)
        if self.impact.arose_on or self.impact.growth == Impact.Growth.FULL or day >= until:
            return 1.0, 0.0
        share = (day - since) / (until - since)
        # Nobody saw it grow. All of it may have been there, or none yet (GUM 4.3.7).
        return share, max(share, 1 - share)

    def _follow_day(self, day: date) -> date:
        """Gives the day as it stands now: one that was a certificate's moves with that certificate's date."""
        keys = [key for key, baseline in self.impact.baselines.items() if baseline["on"] == day.isoformat()]
        dated = (self._certificate(int(key)) for key in keys)
        return next((certificate.calibrated_on for certificate in dated if certificate), day)

    def _certificate(self, pk: int) -> StandardCertificate | None:
        """Finds a certificate or, if it is void, the one of the same day that has taken its place."""
        on, current = self.impact.baselines.get(str(pk), {}).get("on"), in_force(self.standard)
        itself = (certificate for certificate in current if certificate.pk == pk)
        alike = (certificate for certificate in current if certificate.calibrated_on.isoformat() == on)
        return next(itself, None) or next(alike, None)

    def baseline(self, certificate: StandardCertificate) -> Mapping[str, Any] | None:
        """Gives its baseline. One entered later has the last good one's, unless it is a newer calibration."""
        baselines: dict[str, dict[str, Any]] = self.impact.baselines
        if own := baselines.get(str(certificate.pk)):
            return own
        on = certificate.calibrated_on.isoformat()
        earlier = (baseline for baseline in baselines.values() if baseline["on"] <= on)
        before = max(earlier, key=itemgetter("on"), default=None)
        is_its_like = before and (before["on"] == on or certificate.calibrated_on <= self.impact.since)
        return before if is_its_like else None

    def _is_shown_by(self, certificate: StandardCertificate) -> bool:
        shown = [Node(x=x, correction=error) for x, error in errors_since_previous(certificate)]
        return bool(shown) and _agree(
            [(float(row["error"]), linear(shown, float(row["x"]))) for row in self._rows]
        )


def _agree(pairs: Sequence[tuple[float, float]]) -> bool:
    largest = max(abs(first) for first, _second in pairs)
    return largest > 0 and all(abs(first - second) <= _SAME * largest for first, second in pairs)


def _places(values: Any) -> list[float]:
    return [float(row["x"]) for row in values] if isinstance(values, list) else []


def _at(values: Any, x: float) -> float:
    """Gives the correction at x, from any form of them. A certificate without values corrects nothing."""
    if isinstance(values, list):
        return linear([Node.model_validate(row) for row in values], x)
    if isinstance(values, dict):
        return float(values["intercept"]) + float(values["slope"]) * x
    return float(values or 0)
