# Customers read this file.
"""A certificate as DCC 3.3.0."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _
from lxml import etree

from calibration.methods.registry import methods
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import text
from calibration.models.languages import members
from calibration.reports.result_tables import ResultColumn
from calibration.runs.evaluation import Evaluation
from certificates.contents.document import Contents, Record
from certificates.dcc.administration import add_administration, add_proper, add_software, add_standards
from certificates.dcc.markup import DCC, SI, Element, Pen, add
from certificates.dcc.quantities import CONFORMITY, add_quantity, add_results
from certificates.dcc.statements import add_statements

# "as_found" or "as_left", the calculation and its result.
Stage = tuple[str, dict[str, Any], dict[str, Any]]

_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_STAGES = {
    "as_found": ("labweb_asFound", "beforeAdjustment", _("Results as found, before adjustment")),
    "as_left": ("labweb_asLeft", "afterAdjustment", _("Results as left, after adjustment")),
}


def write(contents: Contents, stages: Sequence[Stage], method: str = "") -> bytes:
    """Writes the XML. There are no stages when the item could not be calibrated.

    Without the code of the run's `method`, the first that has such calculations is taken.
    """
    pen = Pen(members(contents.language), contents.record.quantity)
    root = etree.Element(f"{{{DCC}}}digitalCalibrationCertificate", nsmap={"dcc": DCC, "si": SI, "xsi": _XSI})
    root.set(f"{{{_XSI}}}schemaLocation", f"{DCC} {DCC}/v3.3.0/dcc.xsd")
    root.set("schemaVersion", "3.3.0")
    administration, measurements = add(root, "administrativeData"), add(root, "measurementResults")
    add_administration(pen, administration, contents)
    is_adjusted = any(name == "as_left" for name, _calculation, _result in stages)
    for name, calculation, result in stages:
        kind = methods().get(method) or next(
            kind for kind in methods().values() if kind.maths == result["method"]
        )
        stage = kind.evaluation.read(name, calculation, result)
        # Where no accreditation is claimed, no point is within the scope, not even a vented zero.
        stage = stage if contents.bears_registration else stage.marked(False)
        _add_stage(pen, measurements, contents.record, stage, kind.norm, is_adjusted=is_adjusted)
    if not stages:
        title = _("The item could not be calibrated")
        measurement = pen.add_named(measurements, "measurementResult", title, "labweb_notCalibrated")
        outcome = pen.add_named(measurement, "results/result", title)
        pen.say(outcome, "data/text", contents.conclusion.value if contents.conclusion else title)
    add_statements(pen, administration, contents)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _add_stage(
    pen: Pen, parent: Element, record: Record, stage: Evaluation, norm: str, *, is_adjusted: bool
) -> None:
    ref_type, status, title = _STAGES[stage.stage]
    measurement = pen.add_named(parent, "measurementResult", title if is_adjusted else _("Results"), ref_type)
    add(add_proper(measurement, "usedMethods/usedMethod", record.method or norm), "norm", norm)
    add_software(measurement, "usedSoftware")
    add_standards(pen, measurement, record)
    conditions = add(measurement, "influenceConditions")
    _add_ambient(pen, conditions, record)
    if is_adjusted:
        adjustment = pen.add_named(
            conditions, "influenceCondition", _("Adjustment or repair"), "basic_adjustment"
        )
        add(adjustment, "status", status)
        pen.say(adjustment, "data/text", title)
    add_results(pen, add(measurement, "results"), stage.dcc_tables())
    if stage.verdict:
        verdict = pen.add_named(measurement, "measurementMetaData/metaData", _("Result"), "basic_conformity")
        add(verdict, "convention", stage.result.decision_rule)
        add(verdict, "conformity", CONFORMITY[stage.verdict])


def _add_ambient(pen: Pen, parent: Element, record: Record) -> None:
    half_width = record.temperature_half_width
    for ref_type, name, unit, value in (
        ("basic_temperature", _("Temperature"), "°C", record.temperature),
        ("labweb_temperatureHalfWidth", _("Half-width of the temperature"), "K", half_width),
        ("labweb_airPressure", _("Air pressure"), "hPa", record.air_pressure),
        ("basic_humidityRelative", _("Relative humidity"), "%", record.humidity),
    ):
        if value:
            data = add(pen.add_named(parent, "influenceCondition", name, ref_type), "data")
            column = ResultColumn(ref_type, name, unit, [text(parse_number(value))])
            add_quantity(pen, data, column, is_list=False)
    if not len(parent):
        condition = pen.add_named(parent, "influenceCondition", _("Ambient conditions"))
        pen.say(condition, "data/text", _("Not recorded"))
