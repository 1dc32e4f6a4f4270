"""An outcome as sentences, tables and a PDF."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calibration.reports.blocks import facts
from certificates.validation import installation
from certificates.validation.checking import Check, ValidationOutcome, check
from certificates.validation.disagreements import disagreements

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "+")
# The rest are marked in the tables.
_OFF_ON_THE_COVER = 8
_SMALLEST_PLAIN = Decimal("1e-5")


def file_name(moment: datetime) -> str:
    return f"labweb-validation-{moment:%Y-%m-%d-%H%M%S}.pdf"


def verdict(count: int, off: int) -> str:
    if off:
        return _("Failed. Figures that are off: %(off)d of %(count)d.") % {"off": off, "count": count}
    return _("Passed. All %d figures agree with the published ones.") % count


def against_the_lock(libraries: Sequence[installation.Library]) -> str:
    if not (names := [library.name for library in libraries if library.differs]):
        return _("All %d libraries have the versions in labweb's lock file.") % len(libraries)
    shown = ", ".join(names[:_OFF_ON_THE_COVER]) + ", …" * (len(names) > _OFF_ON_THE_COVER)
    message = _("Libraries that differ from labweb's lock file: %(off)d of %(count)d (%(names)s).")
    return message % {"off": len(names), "count": len(libraries), "names": shown}


def faults(outcome: ValidationOutcome) -> Iterator[str]:
    for checked, result in outcome.off:
        yield _("%(source)s, %(example)s. %(figure)s: published %(published)s, computed %(computed)s") % {
            "source": checked.source.name,
            "example": checked.example.title,
            "figure": result.figure.label,
            "published": _typeset(result.figure.published),
            "computed": result.cause or _computed(result),
        }


def as_html(outcome: ValidationOutcome, *, moment: datetime, lab_name: str, asked_by: str) -> str:
    libraries = installation.libraries()
    context = {
        "libraries": libraries,
        "date": f"{moment:%Y-%m-%d}",
        "lab_name": lab_name,
        "passed": not outcome.off,
        "verdict": verdict(outcome.count, len(outcome.off)),
        "faults": list(faults(outcome))[:_OFF_ON_THE_COVER],
        "blocks": [
            facts(
                (_("Date"), f"{moment:%Y-%m-%d %H:%M} {moment.tzname()}"),
                (_("Asked for by"), asked_by),
                (_("Computer"), installation.system()),
            ),
            facts(
                *installation.versions().items(),
                (_("All libraries"), against_the_lock(libraries)),
                (_("SHA-256 of the maths"), installation.maths_digest()),
            ),
        ],
        "sources": [
            (source, [(checked.example, _rows(checked.checks)) for checked in examples])
            for source, examples in groupby(outcome.examples, lambda checked: checked.source)
        ],
        "disagreements": [
            (disagreement, _rows([result for example in disagreement.shown for result in check(example)]))
            for disagreement in disagreements()
        ],
    }
    return render_to_string("validation/pdf.html", context)


def as_pdf(outcome: ValidationOutcome, *, moment: datetime, lab_name: str, asked_by: str) -> bytes:
    # Imported here, so that web processes neither load WeasyPrint nor need its libraries.
    from certificates import pdf

    return pdf.from_html(pdf.in_codes(as_html(outcome, moment=moment, lab_name=lab_name, asked_by=asked_by)))


def _rows(checks: Sequence[Check]) -> list[dict[str, object]]:
    return [
        {
            "label": result.figure.label,
            "published": _typeset(result.figure.published),
            "computed": _computed(result),
            "tolerance": _tolerance(result),
            "holds": result.holds,
        }
        for result in checks
    ]


def _computed(result: Check) -> str:
    """Formats the computed figure as the published one is, with two digits more."""
    if result.computed is None:
        return "–"
    published = Decimal(result.figure.published).as_tuple()
    if "e" in result.figure.published and result.computed:
        return _typeset(f"{result.computed:.{len(published.digits) + 1}e}")
    more = 2 if result.figure.tolerance else 0
    decimals = max(more - int(published.exponent), 0 if more else -int(result.computed.as_tuple().exponent))
    return _typeset(f"{result.computed:z.{decimals}f}")


def _tolerance(result: Check) -> str:
    if not (size := result.figure.tolerance):
        return _("exact")
    return "±" + _typeset(
        format(size, "e" if "e" in result.figure.published or size < _SMALLEST_PLAIN else "f")
    )


def _typeset(figure: str) -> str:
    digits, _e, power = figure.partition("e")
    return digits.replace("-", "−") + (f"·10{power.translate(_RAISED)}" if power else "")
