"""What first order leaves out: the next terms of the variance (JCGM 100, 5.1.2, note).

They are ΣΣ(½·fᵢⱼ² + fᵢ·fᵢⱼⱼ), by independent variables of unit variance that stand behind the inputs.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

from calibration.metrology.equation.correlations import factor_of
from calibration.metrology.equation.functions import FUNCTIONS
from calibration.metrology.equation.model import EXACT, Model, or_nan, partials
from calibration.metrology.equation.propagation import Propagated
from calibration.metrology.findings import Figure, Finding, Wording
from calibration.metrology.refusal import Refusal

NOTABLE_CHANGE = 0.05
_STEP = 1e-4  # of a standard uncertainty
_WORTH_NUMPY = 5000

Gradient = dict[int, float]
# The matrix of second derivatives is the sum of weight·(a⊗b + b⊗a) over these.
Bend = tuple[float, Gradient, Gradient]

# These are printed on the certificate, so they name Monte Carlo only where that gives the U.
NONLINEAR_SIMULATED = Wording(
    "nonlinear_model",
    "The model is not linear enough here: for normal inputs, second-order terms would change u "
    "from %(u)s to %(fuller)s. Monte Carlo takes them into account.",
    variant="simulated",
)
NONLINEAR = Wording(
    "nonlinear_model",
    "The model is not linear enough here: for normal inputs, second-order terms would change u "
    "from %(u)s to %(fuller)s. The stated U leaves them out.",
    formerly=NONLINEAR_SIMULATED.text,
)
DIVERGENT_SIMULATED = Wording(
    "nonlinear_model",
    "The model is too far from linear here for a first-order u. Monte Carlo does not need it to be.",
    variant="divergent_simulated",
)
DIVERGENT = Wording(
    "nonlinear_model",
    "The model is too far from linear here for a first-order u, so U may be too small.",
    variant="divergent",
    formerly=DIVERGENT_SIMULATED.text,
)


def nonlinearity(found: Propagated, *, is_simulated: bool) -> list[Finding]:
    """Finds whether second-order terms would change the standard uncertainty notably."""
    u, fuller = found.u, with_second_order(found)
    if abs(fuller - u) <= NOTABLE_CHANGE * u:
        return []
    if not math.isfinite(fuller):
        return [DIVERGENT_SIMULATED() if is_simulated else DIVERGENT()]
    wording = NONLINEAR_SIMULATED if is_simulated else NONLINEAR
    return [wording(u=Figure(figure=f"{u:.3g}"), fuller=Figure(figure=f"{fuller:.3g}"))]


def with_second_order(found: Propagated) -> float:
    """Gives the standard uncertainty with those terms; not finite where the series itself fails."""
    seeds = _seeds(found)
    bends, slope = _bends(found.model, found.values, found.derivatives, seeds)
    if not bends:
        return found.u
    variance = found.u**2 + _half_squares(bends, len(found.terms))
    # In sums and products of distinct variables every fᵢⱼⱼ is zero.
    if found.u and any(not a.keys().isdisjoint(b) for _weight, a, b in bends):
        variance += _third_order(found, seeds, slope)
    if not variance and _moves(found, seeds):
        return math.nan
    return math.sqrt(variance) if variance >= 0 else math.nan


def _seeds(found: Propagated) -> list[Gradient]:
    links = found.correlated.links
    known = [link for link in links if link.kind != "unknown"]
    factor = (factor_of(links) or factor_of(known)) if links else None
    seeds: list[Gradient] = [{} for _quantity in found.quantities]
    for index, term in enumerate(found.terms):
        if term.u:
            owner = found.owners[index]
            if factor:
                seeds[owner] = _sum(1.0, seeds[owner], term.u, factor.get(index, {index: 1.0}))
            else:
                seeds[owner][index] = term.u
    return seeds


def _bends(
    model: Model, values: Sequence[float], derivatives: Sequence[float], seeds: list[Gradient]
) -> tuple[list[Bend], Gradient]:
    gradients: list[Gradient] = seeds + [{}] * len(model.start)
    bends: list[Bend] = []
    for kind, slot, left, right, _field, _position in model.needed:
        a, b = gradients[left], gradients[right]
        if not (a or b):
            continue
        if kind == "+":
            gradients[slot] = {**a, **b} if a.keys().isdisjoint(b) else _sum(1.0, a, 1.0, b)
        elif kind == "-":
            gradients[slot] = _sum(1.0, a, -1.0, b)
        elif kind == "*":
            gradients[slot] = _sum(values[right], a, values[left], b)
            if a and b:
                bends.append((derivatives[slot], a, b))
        else:
            figures = (kind, values[left], values[right], values[slot])
            by_left, by_right = partials(*figures)
            gradients[slot] = _sum(by_left, a, by_right, b)
            for weight, one, other in zip(_seconds(*figures), (a, a, b), (a, b, b), strict=True):
                if weight is not None and one and other:
                    bends.append((derivatives[slot] * weight, one, other))
    return bends, gradients[model.output]


def _seconds(kind: str, a: float, b: float, result: float) -> tuple[float | None, float | None, float | None]:
    """Gives ½·∂²/∂a², ∂²/∂a∂b and ½·∂²/∂b²; None where it is zero everywhere."""
    if kind == "negate":
        return None, None, None
    if kind == "/":
        return None, or_nan(lambda: -1 / b / b), or_nan(lambda: result / b / b)
    if kind == "^":
        return (
            0.0 if b in (0, 1) else or_nan(lambda: b * (b - 1) * math.pow(a, b - 2) / 2),
            0.0 if not a and b > 1 else or_nan(lambda: math.pow(a, b - 1) * (1 + b * math.log(a))),
            0.0 if not a and b > 0 else or_nan(lambda: result * math.log(a) ** 2 / 2),
        )
    return or_nan(lambda: FUNCTIONS[kind].second(a) / 2), None, None


def _sum(p: float, a: Gradient, q: float, b: Gradient) -> Gradient:
    total = a.copy() if p == 1 else {z: p * slope for z, slope in a.items()}
    for z, slope in b.items():
        total[z] = total.get(z, 0.0) + q * slope
    return total


def _dot(a: Gradient, b: Gradient) -> float:
    return sum([slope * b[z] for z, slope in a.items() if z in b])


def _half_squares(bends: Sequence[Bend], size: int) -> float:
    if sum([len(a) * len(b) for _weight, a, b in bends]) > _WORTH_NUMPY:
        return _half_squares_dense(bends, size)
    upper: dict[int, float] = {}
    for weight, a, b in bends:
        for i, one in a.items():
            for j, other in b.items():
                key = i * size + j if i < j else j * size + i
                upper[key] = upper.get(key, 0.0) + weight * one * other
    # An entry on the diagonal is half of fᵢᵢ; one above it stands for both fᵢⱼ and fⱼᵢ.
    return sum([entry * entry * (1 if key % (size + 1) else 2) for key, entry in upper.items()])


def _half_squares_dense(bends: Sequence[Bend], size: int) -> float:
    import numpy as np

    left, right = np.zeros((2, len(bends), size))
    with np.errstate(all="ignore"):
        for row, (weight, a, b) in enumerate(bends):
            left[row, list(a)] = [weight * slope for slope in a.values()]
            right[row, list(b)] = list(b.values())
        half = left.T @ right
        return float(np.square(half + half.T).sum() / 2)


def _values_at(found: Propagated, shifts: Sequence[float]) -> list[Decimal]:
    pairs = zip(found.quantities, shifts, strict=True)
    return found.model.values([EXACT.add(quantity.estimate, Decimal(shift)) for quantity, shift in pairs])


def _third_order(found: Propagated, seeds: list[Gradient], slope: Gradient) -> float:
    """Gives ΣΣfᵢ·fᵢⱼⱼ: how Σfⱼⱼ changes along the gradient, which two more passes find."""
    length = math.hypot(*slope.values())
    if not 0 < length < math.inf:
        return 0.0
    traces = []
    for step in (_STEP, -_STEP):
        try:
            values = list(map(float, _values_at(found, [step * _dot(s, slope) / length for s in seeds])))
        except (Refusal, ArithmeticError):
            return math.nan
        bends, _slope = _bends(found.model, values, found.model.derivatives(values), seeds)
        traces.append(sum([2 * weight * _dot(a, b) for weight, a, b in bends]))
    return length * (traces[0] - traces[1]) / (2 * _STEP)


def _moves(found: Propagated, seeds: list[Gradient]) -> bool:
    """Tells whether a result with u = 0 to second order still varies, as x³ does at 0."""
    direction = {z: 1 / math.sqrt(z + 2) for z in range(len(found.terms))}
    try:
        moved = _values_at(found, [_dot(seed, direction) for seed in seeds])[found.model.output]
    except Refusal:
        return True
    return not math.isclose(moved, found.value, rel_tol=1e-12)
