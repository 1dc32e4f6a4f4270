"""Other quantities than pressure: a caliper and a weight, by procedures copied from the templates."""

from typing import Any

from calibration.methods.equation import services as drafts
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models import Procedure
from calibration.scope import services as capabilities
from labweb.demo.stage import Stage

_DAYS_AGO = 4


def _published(stage: Stage, key: str) -> Procedure:
    template = TEMPLATES[key]
    copy = drafts.copy_template(
        actor=stage.manager, name=str(template.name), method=template.method, definition=template.definition
    )
    return drafts.publish_draft(actor=stage.manager, procedure=copy)


def _in_scope(stage: Stage, name: str, top: str, unit: str, least: str) -> None:
    line = {
        "quantity": "other",
        "name": name,
        "range_low": "0",
        "range_high": top,
        "unit": unit,
        "uncertainty_absolute": least,
    }
    capabilities.save_capability(actor=stage.manager, capability=None, values=line)


def _calibrate(stage: Stage, key: str, readings: list[str], **item: Any) -> None:
    instrument = stage.instrument(stage.works, _DAYS_AGO, kind="other", maker="Example Tools", **item)
    run, typed = stage.start(instrument, procedure=_published(stage, key).current, medium=""), iter(readings)
    stage.type_in(run, lambda cell: next(typed))
    stage.issue(run, "As in the guideline's worked example.")


def caliper_and_weight(stage: Stage) -> None:
    blocks = stage.standard(
        kind="other",
        description="Gauge blocks",
        acts_as="measure",
        serial_number="GB-150",
        range_low="0.5",
        range_high="150",
        unit="mm",
    )
    stage.certify(blocks, 200, 1090, uncertainty_absolute="0.000924")
    weight = stage.standard(
        kind="other",
        description="Standard weight",
        serial_number="W-10",
        range_low="10000",
        unit="g",
        acts_as="measure",
    )
    stage.certify(weight, 200, 1090, uncertainty_absolute="0.045", lists="corrections", as_found="0.005")
    with stage.days_ago(_DAYS_AGO):
        _in_scope(stage, "Length", "300", "mm", "0.03")
        _in_scope(stage, "Mass", "20", "kg", "0.00005")
        _calibrate(
            stage,
            "caliper",
            ["50.00", "100.05", "150.10"],
            description="Vernier caliper",
            acts_as="indicator",
            tag="L-015",
            serial_number="VC-0150",
            range_low="0",
            range_high="150",
            unit="mm",
            digit_step="0.05",
            limit_absolute="0.2",
            limit_source="The customer's order",
        )
        _calibrate(
            stage,
            "weight",
            ["0.01", "0.03", "0.02"],
            description="Weight, class M1",
            acts_as="measure",
            tag="M-010",
            serial_number="W-7701",
            range_low="10000",
            unit="g",
            limit_absolute="0.5",
            limit_source="OIML R 111, class M1",
        )
