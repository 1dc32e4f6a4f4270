# Customers read this file.
"""The pages after the cover (ISO/IEC 17025, 7.8.4 and 7.8.6; DKD-R 6-1, 9)."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from calibration.models import Run, StandardCertificate
from calibration.models.fields import typeset
from calibration.models.languages import day_text, is_pair
from calibration.reports.blocks import Block, Head, Paragraph, Section, facts, table
from calibration.reports.figures import with_unit
from calibration.reports.wording import rule_sentence, verdict_label
from calibration.runs.assessment import Assessment


def build_sections(assessment: Assessment, *, is_accredited: bool) -> list[Section]:
    run = assessment.run
    parts: list[tuple[str, list[Block]]] = [(_("Condition of the item"), _condition(run))]
    if run.course != Run.Course.NOT_CALIBRATABLE:
        parts += [
            (_("Method"), [facts(*run.get_method().method_facts())]),
            (_("Departures from the method"), _departures(assessment)),
            (_("Standards and traceability"), _standards(assessment)),
            (_("Ambient conditions"), _ambient(assessment)),
            (_("Measurement uncertainty"), _uncertainty(assessment)),
            (_("Conformity"), _conformity(assessment)),
            *_results(assessment, is_accredited=is_accredited),
        ]
    parts.append((_("Remarks"), [Paragraph(text=run.remarks)] if run.remarks else []))
    return [Section(title=title, blocks=blocks) for title, blocks in parts if blocks]


def _condition(run: Run) -> list[Block]:
    return [
        facts(
            (_("On receipt"), run.condition_on_receipt),
            (_("Visual check"), run.get_visual_check_display()),
            (_("Functional check"), run.get_functional_check_display()),
            (_("Adjustment or repair"), run.adjustment if run.course == Run.Course.ADJUSTED else ""),
            (_("Not calibrated because"), run.obstacle if run.course == Run.Course.NOT_CALIBRATABLE else ""),
        )
    ]


def _departures(assessment: Assessment) -> list[Block]:
    message = _("%(warning)s Reason: %(reason)s")
    return [
        Paragraph(text=message % {"warning": warning.message, "reason": warning.reason})
        for warning in assessment.warnings
        # A report says so on its first page, and its method asks for no standard.
        if not (assessment.run.is_report and warning.code == "no_standard")
    ]


def _standards(assessment: Assessment) -> list[Block]:
    equipment = assessment.equipment
    if not equipment.certificates:
        return []
    is_shared = len({point.standard_id for point in equipment.points}) > 1
    period = "%(start)s – %(end)s" if is_pair() else _("%(start)s to %(end)s")

    def describe(used: StandardCertificate) -> list[str]:
        standard = used.standard
        points = [point for point in equipment.points if is_shared and equipment.at(point) == standard]
        return [
            "\n".join(filter(None, [str(standard), standard.identity, standard.range_text])),
            "; ".join(typeset(point.nominal) for point in points),
            used.number,
            used.issuer,
            period % {"start": day_text(used.calibrated_on), "end": day_text(used.valid_until)},
            used.uncertainty_text,
        ]

    used_at = _("Used at, in %s") % assessment.run.instrument.unit
    names = _("Standard"), used_at, _("Certificate"), _("Issued by"), _("Valid"), _("Uncertainty")
    heads = [Head(name=name, holds="words") for name in names]
    columns = zip(*map(describe, equipment.certificates), strict=True)
    return [
        table("", list(zip(heads, columns, strict=True))),
        Paragraph(text=" ".join(_traceability(assessment))),
    ]


def _traceability(assessment: Assessment) -> Iterator[str]:
    equipment, stages = assessment.equipment, assessment.evaluations
    if any(stage.rests_on_a_standard for stage in stages):
        yield _("The results are traceable to the SI through the certificates of these standards.")
    else:
        yield _("No standard enters the results, so this certificate states no traceability.")
    if origins := [used.traceability.rstrip(".") for used in equipment.certificates if used.traceability]:
        yield _("Their issuers trace them to: %s.") % "; ".join(dict.fromkeys(origins))
    if shifted := equipment.corrected_later:
        yield _("The results are corrected for an error found later in: %s.") % ", ".join(shifted)
    sources = dict(source for stage in stages for source in _sources(stage.calculation_document))
    cited = _("The error of %(standard)s was found by: %(source)s.")
    for name, source in sources.items():
        yield cited % {"standard": name, "source": source.rstrip(".")}


def _sources(document: Any) -> Iterator[tuple[str, str]]:
    """Finds each standard whose error was found later, with the certificate that found it."""
    if isinstance(document, dict) and (source := document.get("shift", {}).get("source")):
        yield document["name"], source
    elif isinstance(document, dict | list):
        for part in document.values() if isinstance(document, dict) else document:
            yield from _sources(part)


def _ambient(assessment: Assessment) -> list[Block]:
    run, equipment = assessment.run, assessment.equipment
    others = [
        (influence.name, with_unit(run.influence_values.get(str(influence.pk), ""), influence.unit))
        for influence in equipment.influences
        if influence.quantity == influence.Quantity.OTHER
    ]
    return [
        facts(
            (_("Temperature"), f"({typeset(run.temperature)} ± {typeset(run.temperature_half_width)}) °C"),
            (_("Air pressure"), with_unit(run.air_pressure, "hPa")),
            (_("Relative humidity"), with_unit(run.humidity, "%")),
            *run.get_method().condition_facts(equipment),
            *others,
        )
    ]


def _results(assessment: Assessment, *, is_accredited: bool) -> Iterator[tuple[str, list[Block]]]:
    titles = {
        "as_found": _("Results as found, before adjustment"),
        "as_left": _("Results as left, after adjustment"),
    }
    adjusted = assessment.run.course == Run.Course.ADJUSTED
    for evaluation in assessment.evaluations:
        # A certificate that claims no accreditation does not refer to the accredited scope either (ILAC P8).
        report = assessment.run.get_method().report(evaluation if is_accredited else evaluation.marked(None))
        yield titles[evaluation.stage] if adjusted else _("Results"), report.on_certificate()


def _uncertainty(assessment: Assessment) -> list[Block]:
    if assessment.run.is_report:
        return [Paragraph(text=_("The coverage factor and probability stand under the results."))]
    return [Paragraph(text=assessment.run.get_method().uncertainty_statement())]


def _conformity(assessment: Assessment) -> list[Block]:
    run = assessment.run
    if not assessment.verdict:
        return []
    method, last = run.get_method(), assessment.evaluations[-1]
    covers = (
        _("The measured values, and not the instrument") if run.is_report else method.results_covered(last)
    )
    adjusted = run.course == Run.Course.ADJUSTED
    verdicts = [
        (evaluation.stage_label if adjusted else _("Result"), verdict_label(evaluation.verdict))
        for evaluation in assessment.evaluations
    ]
    return [
        facts(
            *verdicts,
            (_("Results covered"), covers),
            (_("Tolerance"), method.own_tolerance or run.instrument.limit_text),
            (_("Tolerance source"), run.procedure if method.own_tolerance else run.instrument.limit_source),
            (_("Decision rule"), rule_sentence(last.result.decision_rule)),
        )
    ]
