# Customers read this file.
"""The pages after the cover (ISO/IEC 17025, 7.8.4 and 7.8.6; DKD-R 6-1, 9)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.equation.units import converted_model
from calibration.metrology.equation.equations import as_plain
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Instrument, Run
from calibration.models.fields import typeset
from calibration.models.instruments import PressureType
from calibration.models.languages import day_text, is_pair
from calibration.reports.blocks import Block, Head, Paragraph, Section, facts, table
from calibration.reports.stored_words import proposed
from calibration.reports.wording import formula, rule_sentence, verdict_label
from calibration.runs.assessment import Assessment
from calibration.runs.evaluation import Evaluation
from calibration.runs.findings import balance_conditions
from calibration.runs.report import report_of
from calibration.scope.accreditation import rests_on_a_standard


def sections(assessment: Assessment, *, is_accredited: bool) -> list[Section]:
    run = assessment.run
    parts: list[tuple[str, list[Block]]] = [(_("Condition of the item"), _condition(run))]
    if run.course != Run.Course.NOT_CALIBRATABLE:
        parts += [
            (_("Method"), _method(run) if run.is_pressure else _own_method(run)),
            (_("Departures from the method"), _departures(assessment)),
            (_("Standards and traceability"), _standards(assessment)),
            (_("Ambient conditions"), _ambient(assessment)),
            (_("Measurement uncertainty"), _uncertainty(assessment)),
            (_("Conformity"), _conformity(assessment)),
            *_results(assessment, is_accredited=is_accredited),
        ]
    parts.append((_("Remarks"), [Paragraph(text=run.remarks)] if run.remarks else []))
    return [Section(title=title, blocks=blocks) for title, blocks in parts if blocks]


def _with_unit(value: str, unit: str) -> str:
    return f"{typeset(value)} {unit}" if value else ""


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


def _method(run: Run) -> list[Block]:
    item = run.instrument
    method = _("DKD-R 6-1, sequence %s (edition 03/2014, revision 2)") % run.sequence
    series = _("%(preloads)d, then series M1 to M%(series)d") % {
        "preloads": SEQUENCES[run.sequence].preloads,
        "series": run.series_count,
    }
    remounting = _("Before M5, with a torque of %s N·m") % typeset(run.mounting_torque)
    head = _("%s m above the item's") % typeset(run.head_height)
    is_differential = item.pressure_type == PressureType.DIFFERENTIAL
    return [
        facts(
            (_("Method"), method),
            (_("Procedure"), run.procedure),
            (_("Preloads"), series),
            (_("Second mounting"), run.second_mounting and remounting),
            (_("Pressure set by"), run.get_set_by_display()),
            (_("Pressure medium"), proposed(run.medium)),
            (_("Reference level on the item"), proposed(run.reference_level)),
            (_("Level of the standard"), run.head_height and head),
            (_("Mounting position"), proposed(run.mounting_position)),
            (_("Settings on the item"), run.item_settings or _("None")),
            (_("Gain of the amplifier"), run.amplifier_id and typeset(run.amplifier_gain)),
            (_("Supply voltage"), run.supply_id and _with_unit(run.supply_voltage, "V")),
            (_("Resolution"), item.resolution_text),
            (_("Line pressure"), is_differential and _with_unit(run.line_pressure, item.unit)),
        )
    ]


def _own_method(run: Run) -> list[Block]:
    definition = run.definition
    equations = [
        (definition.symbol, definition.equation),
        *((step.name, step.equation) for step in definition.steps),
    ]
    model = "\n".join(
        " = ".join(filter(None, [name, formula(as_plain(text))])).replace("_", "")
        for name, text in equations
        if text
    )
    return [
        facts(
            (_("Procedure"), run.procedure),
            (_("Method"), run.get_method_display()),
            (_("Quantity"), proposed(definition.quantity)),
            (_("Model"), model),
            (
                _("Model with units converted"),
                "\n".join(map(formula, converted_model(definition))).replace("_", ""),
            ),
            (_("Settings on the item"), run.item_settings),
            (_("Resolution"), run.instrument.resolution_text),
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
    equipment, used = assessment.equipment, assessment.equipment.certificates
    shared = assessment.run.is_pressure and len({equipment.at(point) for point in equipment.points}) > 1

    def use(standard: Instrument) -> str:
        return "; ".join(
            typeset(point.nominal) for point in equipment.points if shared and equipment.at(point) == standard
        )

    if not used:
        return []
    period = "%(start)s – %(end)s" if is_pair() else _("%(start)s to %(end)s")
    columns = {
        _("Standard"): [
            "\n".join(filter(None, [str(each.standard), each.standard.identity, each.standard.range_text]))
            for each in used
        ],
        _("Used at, in %s") % assessment.run.instrument.unit: [use(each.standard) for each in used],
        _("Certificate"): [each.number for each in used],
        _("Issued by"): [each.issuer for each in used],
        _("Valid"): [
            period % {"start": day_text(each.calibrated_on), "end": day_text(each.valid_until)}
            for each in used
        ],
        _("Uncertainty"): [each.uncertainty_text for each in used],
    }
    origins = dict.fromkeys(each.traceability.rstrip(".") for each in used if each.traceability)
    chains = [_("Their issuers trace them to: %s.") % "; ".join(origins)] if origins else []
    if shifted := equipment.corrected_later:
        chains.append(_("The results are corrected for an error found later in: %s.") % ", ".join(shifted))
    sources = dict(each for stage in assessment.evaluations for each in _sources(stage.calculation_document))
    cited = _("The error of %(standard)s was found by: %(source)s.")
    chains += [cited % {"standard": name, "source": source.rstrip(".")} for name, source in sources.items()]
    statement = _("The results are traceable to the SI through the certificates of these standards.")
    if not any(map(rests_on_a_standard, assessment.evaluations)):
        statement = _("No standard enters the results, so this certificate states no traceability.")
    return [
        table("", [(Head(name=name, holds="words"), values) for name, values in columns.items()]),
        Paragraph(text=" ".join([statement, *chains])),
    ]


def _sources(document: Any) -> Iterator[tuple[str, str]]:
    """Each standard in a calculation whose error was found later, with the certificate that found it."""
    if isinstance(document, dict) and (source := document.get("shift", {}).get("source")):
        yield document["name"], source
    elif isinstance(document, dict | list):
        for part in document.values() if isinstance(document, dict) else document:
            yield from _sources(part)


def _ambient(assessment: Assessment) -> list[Block]:
    run, equipment = assessment.run, assessment.equipment
    others = [each for each in equipment.influences if each.quantity == each.Quantity.OTHER]
    return [
        facts(
            (_("Temperature"), f"({typeset(run.temperature)} ± {typeset(run.temperature_half_width)}) °C"),
            (_("Air pressure"), _with_unit(run.air_pressure, "hPa")),
            (_("Relative humidity"), _with_unit(run.humidity, "%")),
            (_("Piston temperature"), equipment.balances and _with_unit(run.piston_temperature, "°C")),
            (
                _("Residual pressure"),
                "residual_pressure" in balance_conditions(equipment)
                and _with_unit(run.residual_pressure, "Pa"),
            ),
            *(
                (each.name, _with_unit(run.influence_values.get(str(each.pk), ""), each.unit))
                for each in others
            ),
        )
    ]


def _results(assessment: Assessment, *, is_accredited: bool) -> Iterator[tuple[str, list[Block]]]:
    titles = {
        "as_found": _("Results as found, before adjustment"),
        "as_left": _("Results as left, after adjustment"),
    }
    adjusted = assessment.run.course == Run.Course.ADJUSTED
    for evaluation in assessment.evaluations:
        yield (
            titles[evaluation.stage] if adjusted else _("Results"),
            report_of(
                assessment.run, evaluation if is_accredited else _unmarked(evaluation)
            ).on_certificate(),
        )


def _unmarked(evaluation: Evaluation) -> Evaluation:
    """A certificate that claims no accreditation does not refer to the accredited scope either (ILAC P8)."""
    result = evaluation.result_document
    points = [{**point, "in_scope": None} for point in result["points"]]
    return replace(evaluation, result_document={**result, "points": points})


def _uncertainty(assessment: Assessment) -> list[Block]:
    if assessment.run.is_report:
        return [Paragraph(text=_("The coverage factor and probability stand under the results."))]
    if not assessment.run.is_pressure:
        text = _(
            "The coverage factor and probability stand under the results. U makes no allowance for "
            "changes in the item after the calibration."
        )
        return [Paragraph(text=text)]
    text = _(
        "U is the expanded uncertainty: the combined standard uncertainty multiplied by the coverage "
        "factor k = 2. For a normal distribution this gives a coverage probability of about 95 %. "
        "It makes no allowance for changes in the item after the calibration."
    )
    return [Paragraph(text=text)]


def _conformity(assessment: Assessment) -> list[Block]:
    run = assessment.run
    if not assessment.verdict:
        return []
    result, own_limit = (
        assessment.evaluations[-1].result_document,
        "" if run.is_pressure else run.definition.limit,
    )
    covers = _("The measured values, and not the instrument") if run.is_report else _("Every point")
    if run.is_pressure:
        sides = (
            _("The means of the up and down series")
            if result["verdict_on"] == "mean"
            else _("The up and the down series, each on its own")
        )
        points = _("at every point but zero") if result["model"] == "transfer" else _("at every point")
        covers = f"{sides}, {points}"
    adjusted = run.course == Run.Course.ADJUSTED
    verdicts = [
        (each.stage_label if adjusted else _("Result"), verdict_label(each.verdict))
        for each in assessment.evaluations
    ]
    return [
        facts(
            *verdicts,
            (_("Results covered"), covers),
            (
                _("Tolerance"),
                f"±({formula(own_limit)}) {run.definition.value_unit}"
                if own_limit
                else run.instrument.limit_text,
            ),
            (_("Tolerance source"), run.procedure if own_limit else run.instrument.limit_source),
            (_("Decision rule"), rule_sentence(result["decision_rule"])),
        )
    ]
