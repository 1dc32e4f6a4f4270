# Customers read this file.
"""What the first page must say for its results to be used rightly."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology.rounding import to_significant
from calibration.models import Run
from calibration.models.run_settings import FAILING
from calibration.reports.figures import format_number
from calibration.runs.assessment import Assessment
from certificates.contents.document import Notice

# An offset with more digits than this has come out of a division, and was not read.
_DIGITS_READ = 6


def list_notices(assessment: Assessment) -> list[Notice]:
    if assessment.run.is_report:
        return list(_of_report(assessment))
    return [*_as_found(assessment), *_zeroed_item(assessment), *_zeroed_standards(assessment)]


def _of_report(assessment: Assessment) -> Iterator[Notice]:
    yield Notice(
        kind="report",
        label=_("This is not a calibration."),
        value=_(
            "It reports a measurement made with the instrument named above. No standard was used, and it "
            "does not say whether the instrument conforms."
        ),
    )
    if verdict := assessment.verdict:
        sentences = {
            "pass": _("Every measured value lies within the procedure's tolerance."),
            "conditional_pass": _(
                "The measured values lie within the procedure's tolerance, but not all by the margin of "
                "their uncertainty."
            ),
            "conditional_fail": _(
                "A measured value lies outside the procedure's tolerance, by no more than its uncertainty."
            ),
            "fail": _("Not every measured value is shown to lie within the procedure's tolerance."),
        }
        yield Notice(kind="measured_values", label=sentences[verdict], value="")


def _as_found(assessment: Assessment) -> Iterator[Notice]:
    if assessment.run.course == Run.Course.ADJUSTED and assessment.as_found_verdict in FAILING:
        yield Notice(
            kind="failed_as_found",
            label=_("Out of tolerance as found") + ".",
            value=_("Check what you have measured with this instrument since its previous calibration."),
        )


def _zeroed_item(assessment: Assessment) -> Iterator[Notice]:
    """Says that the item must be zeroed, where the results leave its offset out (DKD-R 6-1, 9.1.1)."""
    unit = assessment.run.instrument.unit
    found = (stage.offset for stage in assessment.evaluations)
    offsets = [_with_unit(offset, unit) for offset in found if offset is not None]
    if not offsets:
        return
    if len(offsets) > 1:
        message = _("Zero the item before use. Its offset was %(found)s as found, and %(left)s as left.")
        sentence = message % {"found": offsets[0], "left": offsets[1]}
    else:
        sentence = _("Zero the item before use. The offset found was %s.") % offsets[0]
    yield Notice(kind="zeroed", label=_("The results hold after zeroing."), value=sentence)


def _zeroed_standards(assessment: Assessment) -> Iterator[Notice]:
    for certificate in assessment.equipment.certificates if assessment.evaluations else ():
        if certificate.zero_offset:
            standard = certificate.standard
            message = _("Its certificate %(number)s holds after zeroing, and found an offset of %(offset)s.")
            offset = _with_unit(Decimal(certificate.zero_offset), standard.unit)
            yield Notice(
                kind="standard_zeroed",
                label=_("The standard %s was zeroed before use.") % standard.number,
                value=message % {"number": certificate.number, "offset": offset},
            )


def _with_unit(offset: Decimal, unit: str) -> str:
    is_read = len(offset.as_tuple().digits) <= _DIGITS_READ
    return f"{format_number(offset if is_read else to_significant(offset, 4))} {unit}"
