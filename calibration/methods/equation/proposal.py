"""What a new run of one of the lab's own procedures starts from."""

import secrets
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from calibration.metrology.rounding import brief
from calibration.models import Instrument, ProcedureVersion, Run
from calibration.models.definitions import Definition, Input
from calibration.models.fields import number, split_numbers
from calibration.standards import validity
from calibration.standards.characteristics import certified_uncertainty, latest_certificate

_STEPS = 4


def proposed_values(
    instrument: Instrument, version: ProcedureVersion, last: Run | None, day: date, chosen: Mapping[str, Any]
) -> dict[str, Any]:
    definition = version.as_definition
    is_same = (
        last
        and last.procedure
        and last.procedure.procedure_id == version.procedure_id
        and last.definition.unit == definition.unit
    )
    points = last.nominals if last and is_same else _points(instrument, definition)
    values = [value for point in chosen.get("points") or points if (value := number(point)) is not None]
    before = last.input_standards if last and is_same else {}
    chosen_standards = {}
    for each in definition.standard_inputs:
        offered = fitting(instrument, definition, each, day, values)
        chosen_standards[each.name] = (
            before[each.name] if before.get(each.name) in offered else next(iter(offered), None)
        )
    return {
        "procedure": version,
        "method": version.procedure.method,
        "seed": secrets.randbelow(2**31),
        "decision_rule": definition.decision_rule,
        "points": points,
        "input_standards": chosen_standards,
        "received_on": day,
        "calibrated_on": day,
    }


def fitting(
    instrument: Instrument, definition: Definition, each: Input, day: date, points: list[Decimal]
) -> list[Instrument]:
    """Valid standards in the input's unit. Those that cover the points lead, the least uncertain first."""
    unit = each.unit or definition.unit

    def rank(standard: Instrument) -> tuple[bool, float]:
        certificate, to_standard = (
            latest_certificate(standard, day),
            definition.ratio(definition.unit, standard.unit),
        )
        assert certificate
        values = [point * to_standard for point in points] if to_standard else []
        uncertainty = certified_uncertainty(certificate, float(max(values, key=abs, default=0)))
        return bool(validity.outside(standard, day, values, standard.unit)), uncertainty * float(
            definition.ratio(standard.unit, unit) or 1
        )

    return sorted(
        (
            standard
            for standard in validity.valid_on(day, instrument)
            if definition.ratio(standard.unit, unit)
        ),
        key=rank,
    )


def _points(instrument: Instrument, definition: Definition) -> list[str]:
    """The procedure's usual ones that lie in the range, or else an even spread."""
    factor = definition.ratio(instrument.unit, definition.unit) or 1
    low, high = (end * factor for end in instrument.range or (Decimal(0), Decimal(0)))
    usual = [
        each
        for text in split_numbers(definition.points)
        if (each := number(text)) is not None and low <= each <= high
    ]
    spread = dict.fromkeys(low + (high - low) * step / _STEPS for step in range(_STEPS + 1))
    return [format(each, "f") for each in usual] or [brief(each, 12) for each in spread]
