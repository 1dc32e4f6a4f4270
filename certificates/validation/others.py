"""The figures of RMG 115, R 50.2.038, NIST's lines and the test of a correction."""

from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration import metrology
from certificates.validation.budgets import bounded, budget
from certificates.validation.examples import Example, Figure, Source, at, evaluated

# Pairs of x and y.
_NORRIS = (
    "0.2,0.1 337.4,338.8 118.2,118.1 884.6,888.0 10.1,9.2 226.5,228.1 666.3,668.5 996.3,998.5 "
    "448.6,449.1 777.0,778.9 558.2,559.2 0.4,0.3 0.6,0.1 775.5,778.1 666.9,668.8 338.0,339.3 "
    "447.5,448.9 11.6,10.8 556.0,557.7 228.1,228.3 995.8,998.0 887.6,888.8 120.2,119.6 0.3,0.3 "
    "0.3,0.6 556.8,557.6 339.1,339.3 887.2,888.0 999.0,998.5 779.0,778.9 11.1,10.2 118.3,117.6 "
    "229.2,228.9 669.1,668.4 448.9,449.2 0.5,0.2 "
)
# A correction a, then from tables 1 and 2 the least b and b/a at which it may be skipped.
_SKIPPABLE = (
    ("0.05", "0.225", "4.5"),
    ("0.10", "0.32", "3.2"),
    ("0.15", "0.394", "2.6"),
    ("0.20", "0.458", "2.3"),
    ("0.25", "0.515", "2.1"),
    ("0.30", "0.568", "1.9"),
)


def rmg_115() -> Source:
    origin = _(
        "Its five examples have equations but no figures. The same five are in EA-4/02, and are checked "
        "against the figures there."
    )
    example = Example(
        _("5.6.6: one rectangular input dominates"),
        budget("x", {"rule": "rectangular"}, x=bounded(1)),
        [Figure(_("Coverage factor k"), "1.65", at("k"))],
    )
    return Source("RMG 115-2019", origin, [example])


def r_50_2_038() -> Source:
    calculation = {
        "method": "single-measurement",
        "unit": "V",
        "reading": "0.90",
        "corrections": ["0.004"],
        "systematic_bounds": ["0.0075", "0.0225", "0.0045"],
    }
    figures = [
        Figure(_("Value"), "0.904", at("value")),
        Figure(_("Error bound"), "0.02655", at("error_bound")),
        Figure(_("Error bound, as stated"), "0.027", at("stated_error_bound"), "0"),
    ]
    example = Example(_("Annex A: one reading of a voltmeter, in V"), evaluated(calculation), figures)
    return Source("R 50.2.038-2004", _("From a scan of the Russian text."), [example])


def _line(title: str, pairs: Iterable[Iterable[object]], **certified: str) -> Example:
    names = {
        "slope": _("Slope"),
        "slope_uncertainty": _("u of the slope"),
        "intercept": _("Intercept"),
        "intercept_uncertainty": _("u of the intercept"),
    }
    calculation = {
        "method": "line-fit",
        "through_origin": "intercept" not in certified,
        "points": [{"x": x, "y": [y]} for x, y in pairs],
    }
    figures = [
        Figure(names[key], published, at(key), f"1e{Decimal(published).adjusted() - 10}")
        for key, published in certified.items()
    ]
    return Example(title, evaluated(calculation), figures)


def nist() -> Source:
    examples = [
        _line(
            _("Norris: a straight line through 36 points"),
            (pair.split(",") for pair in _NORRIS.split()),
            slope="1.00211681802045",
            slope_uncertainty="0.000429796848199937",
            intercept="-0.262323073774029",
            intercept_uncertainty="0.232818234301152",
        ),
        _line(
            _("NoInt1: a line through the origin"),
            ((x, x + 70) for x in range(60, 71)),
            slope="2.07438016528926",
            slope_uncertainty="0.0165289256198347",
        ),
    ]
    return Source("NIST StRD", _("The certified results of NIST's Statistical Reference Datasets."), examples)


def _least_uncertainty(correction: str) -> float:
    """Finds the least b by halving, so that the figure comes from labweb's own decision to skip."""
    low, high = 0.0, 1.0
    test = {"method": "correction-test", "standard_uncertainty": 1, "correction": correction}
    while high - low > 1e-7:
        middle = (low + high) / 2
        may_skip = metrology.evaluate({**test, "correction_uncertainty": middle})["may_skip"]
        low, high = (low, middle) if may_skip else (middle, high)
    return high


def _skippable() -> dict[str, tuple[float, float]]:
    least = {a: _least_uncertainty(a) for a, _b, _ratio in _SKIPPABLE}
    return {a: (b, b / float(a)) for a, b in least.items()}


def significance() -> Source:
    figures = [
        Figure(f"a = {a}: {name}", published[place], at(a, place))
        for a, *published in _SKIPPABLE
        for place, name in enumerate(("b", "b/a"))
    ]
    title = _("Tables 1 and 2: a correction of a·u may be skipped once its own uncertainty reaches b·u")
    origin = _(
        "From the Russian article that proposes the test. The copy at hand names no author or journal."
    )
    return Source(_("The significance of a correction"), origin, [Example(title, _skippable, figures)])
