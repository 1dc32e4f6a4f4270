"""First-order propagation (13, 22), and the budget that shows it (5.5)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import fsum, hypot, inf, isfinite, sqrt
from typing import Any

from calibration.metrology.equation.calculation import Input, ModelledCalculation
from calibration.metrology.equation.correlations import Correlated, correlate, impossible, paired_groups
from calibration.metrology.equation.inputs import InputTerm, Quantity
from calibration.metrology.equation.model import Model, model_of, partials
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal
from calibration.metrology.row_names import phrase_of

# Beyond these, the squares and fourth powers formed from a result leave the range of a float.
LARGEST = 1e60


@dataclass(slots=True)
class Propagated:
    model: Model
    quantities: Sequence[Quantity]
    value: Decimal
    # For every slot of the model: its value, and the result's derivative by it.
    values: list[float]
    derivatives: list[float]
    # For every term: itself, its input's place, and c·u with its sign.
    terms: list[InputTerm]
    owners: list[int]
    signed: list[float]
    correlated: Correlated
    u: float

    def part(self, members: Collection[int]) -> float:
        """Gives the standard uncertainty that some of the terms give on their own."""
        signed = [size if index in members else 0.0 for index, size in enumerate(self.signed)]
        return _combined(signed, self.correlated)

    def dof(self) -> float | None:
        """Gives Welch and Satterthwaite's dof; None where correlated inputs of finite dof rule that out."""
        terms, signed, links = self.terms, self.signed, self.correlated.links
        for first, second, _r, kind in links:
            is_finite = min(terms[first].dof, terms[second].dof) != inf
            if is_finite and kind != "paired" and signed[first] and signed[second]:
                return None
        if not self.u:
            return inf
        parts = [(size, term.dof) for size, term in zip(signed, terms, strict=True)]
        for group in paired_groups(links) if links else ():
            parts.append((self.part(group), terms[min(group)].dof))
            for index in group:
                parts[index] = (0.0, inf)
        total = sum([(size / self.u) ** 4 / dof for size, dof in parts if dof != inf])
        return 1 / total if total > 1e-300 else inf

    def widening(self) -> float:
        pairs = zip(self.terms, self.owners, strict=True)
        return fsum(abs(self.derivatives[owner]) * term.skipped for term, owner in pairs if term.skipped)

    def rows(self) -> list[dict[str, Any]]:
        # Shares are of the sum of squares, so that they add up to 1 under correlation too.
        total, rows = hypot(*self.signed), []
        for term, owner, signed in zip(self.terms, self.owners, self.signed, strict=True):
            given, sensitivity = self.quantities[owner].given, self.derivatives[owner]
            rows.append(
                {
                    "name": given.name,
                    "code": term.code,
                    "label": str(term.label or given.label or ""),
                    "phrase": phrase_of(term.label),
                    "unit": given.unit,
                    "estimate": 0.0 if term.code else self.values[owner],
                    "standard_uncertainty": term.u,
                    "type": term.type,
                    "distribution": term.distribution,
                    "n": term.n,
                    "dof": None if term.dof == inf else term.dof,
                    "sensitivity": sensitivity if isfinite(sensitivity) else None,
                    "contribution": abs(signed),
                    "share": (signed / total) ** 2 if total else 0.0,
                }
            )
        return rows


def model_for(calculation: ModelledCalculation, inputs: Sequence[Input]) -> Model:
    names = tuple([canonical(given.name) for given in inputs])
    if len(set(names)) < len(names):
        index = next(index for index, name in enumerate(names) if name in names[:index])
        raise Refusal.at(f"inputs.{index}.name", _("The name %s is used twice.") % quoted(names[index]))
    return model_of(calculation.equation, tuple([(s.name, s.equation) for s in calculation.steps]), names)


def propagate(calculation: ModelledCalculation, model: Model, quantities: Sequence[Quantity]) -> Propagated:
    exact = model.values([quantity.estimate for quantity in quantities])
    values = list(map(float, exact))
    derivatives = model.derivatives(values)
    terms, owners, signed = [], [], []
    for place, quantity in enumerate(quantities):
        for term in quantity.terms:
            # A constant needs no derivative: x^n holds at a negative x.
            size = derivatives[place] * term.u if term.u or term.skipped else 0.0
            if not abs(size) < LARGEST:
                raise _no_derivative(model, values, place, quantity.given.name)
            terms.append(term)
            owners.append(place)
            signed.append(size)
    if abs(values[model.output]) > LARGEST:
        raise Refusal.at("equation", _("The result is too large (overflow)."))
    correlated = Correlated([], [])
    if calculation.correlations:
        correlated = correlate(calculation.correlations, quantities, derivatives)
    u = _combined(signed, correlated)
    return Propagated(
        model, quantities, exact[model.output], values, derivatives, terms, owners, signed, correlated, u
    )


def _combined(signed: Sequence[float], correlated: Correlated) -> float:
    scale, links = hypot(*signed), correlated.links
    if not links or not scale:
        return scale
    unit = [size / scale for size in signed]
    parts = [*(part * part for part in unit), *(2 * r * unit[a] * unit[b] for a, b, r, _kind in links)]
    variance = fsum(parts)
    if variance < -1e-8:
        raise impossible(name for row in correlated.rows for name in row["between"])
    # What is left when r = ±1 cancels two contributions is float noise.
    return scale * sqrt(variance) if variance > 1e-15 else 0.0


def _no_derivative(model: Model, values: Sequence[float], place: int, name: str) -> Refusal:
    reached = {place}
    for operation in model.needed:
        kind, slot, *operands = operation[:4]
        if reached.isdisjoint(operands):
            continue
        reached.add(slot)
        if kind not in ("+", "-", "*"):
            slopes = partials(kind, values[operation.left], values[operation.right], values[slot])
            if any(
                operand in reached and not isfinite(by) for operand, by in zip(operands, slopes, strict=True)
            ):
                cause = _("there is no derivative by %(name)s at its estimate, %(value)g.")
                return operation.refusal(cause % {"name": quoted(name), "value": values[place]})
    return Refusal.at("equation", _("The contribution of %s is too large (overflow).") % quoted(name))
