"""A standard's corrections and terms, brought into the input that is taken from it (6)."""

from dataclasses import replace
from decimal import Decimal
from math import isfinite

from calibration.metrology import budget, row_names
from calibration.metrology.characteristic import said_of
from calibration.metrology.corrections import Contribution, CorrectionResult, Policy
from calibration.metrology.equation.inputs import InputTerm, Quantity
from calibration.metrology.equation.model import EXACT
from calibration.metrology.equation.run_calculation import OnStandard, RunInput
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Refusal, refuse, within

_CODE = "standard"
_RESOLUTION = "standard_resolution"


def brought_by(source: OnStandard, reading: Decimal, unit: str, field: str) -> Contribution | None:
    """Gives what the standard brings, in the reading's unit. One beyond it is refused at `field`."""
    if not (standard := source.standard):
        if source.scale != 1:
            raise Refusal.at("scale", _("This needs a standard beside it."))
        return None
    refuse(within("standard", standard.problems()))
    # The standard's own unit is not known here. Any other label makes `converted` apply the scale.
    own_unit = f"{unit}/{source.scale}"
    try:
        x = float(EXACT.divide(reading, source.scale))
        brought = standard.at(x, code=_CODE, title=row_names.CERTIFICATE(), unit=own_unit)
    except Refusal as refusal:
        raise Refusal.at(field, said_of(standard.name, refusal.problems[0].message)) from None
    if standard.digit_step:
        name = standard.named(row_names.RESOLUTION())
        resolution = budget.rectangular(_RESOLUTION, name, standard.digit_step / 2, own_unit)
        brought = replace(brought, terms=[*brought.terms, resolution])
    return brought.converted(float(source.scale), unit)


def apply_policy(
    brought: Contribution, sensitivity: float, u: float, k: float, policy: Policy
) -> tuple[Contribution, list[CorrectionResult]]:
    """Tests the corrections and applies the policy.

    `u` is the result's with every correction applied, correlations included.
    """
    whole = [
        budget.BudgetTerm(_CODE, "", "normal", 0.0, "", sensitivity if isfinite(sensitivity) else 0.0),
        budget.BudgetTerm("", "", "normal", u, ""),
    ]
    return brought.apply_policy(whole, k, policy)


def correct(quantity: Quantity, given: RunInput, brought: Contribution | None) -> Quantity:
    own, *others = quantity.terms
    if given.shared is not None:
        own = replace(own, shared=given.shared)
    if not brought:
        return Quantity(given, quantity.estimate, [own, *others])
    # `shared` speaks of the input's own term, or of its standard where it has none.
    shared = given.shared is not False or own.type != "constant"
    terms = [
        InputTerm(
            row.standard_uncertainty if row.skipped is None else 0.0,
            "B",
            row.distribution,
            code=row.code,
            label=row.name,
            # Each reading is rounded anew.
            shared=shared and row.code != _RESOLUTION,
            skipped=row.skipped or 0.0,
        )
        for row in brought.rows()
    ]
    return Quantity(given, EXACT.add(quantity.estimate, brought.total), [own, *others, *terms])
