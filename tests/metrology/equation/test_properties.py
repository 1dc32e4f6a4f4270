import copy
import json
import random
from contextlib import suppress
from xml.etree import ElementTree

import GTC
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.metrology import Refusal, evaluate
from calibration.metrology.equation.equations import as_mathml, as_plain, names_in, value_of
from tests.metrology.equation.builders import between, bounded, budget, normal, point, run, simulated
from tests.metrology.equation.test_calculators import in_use, line, single
from tests.metrology.equation.test_runs import TABLE, lined

# Each as typed and as GTC computes it, shaped so that it has a derivative everywhere.
FORMS = [
    ("({0} + {1})", lambda a, b: a + b),
    ("({0} − {1})", lambda a, b: a - b),
    ("{0}·{1}", lambda a, b: a * b),
    ("({0}/(2 + sin({1})))", lambda a, b: a / (2 + GTC.sin(b))),
    ("(2 + cos({0}))^atan({1})", lambda a, b: (2 + GTC.cos(a)) ** GTC.atan(b)),
    ("sqrt(1 + {0}*{0})", lambda a, b: GTC.sqrt(1 + a * a)),
    (
        "ln(2 + tanh({0}))*log10(2 + sin({1}))",
        lambda a, b: GTC.log(2 + GTC.tanh(a)) * GTC.log10(2 + GTC.sin(b)),
    ),
    ("(-exp(sin({0})))", lambda a, b: -GTC.exp(GTC.sin(a))),
    ("asin(sin({0})/2)*acos(cos({1})/3)", lambda a, b: GTC.asin(GTC.sin(a) / 2) * GTC.acos(GTC.cos(b) / 3)),
    ("tan(sin({0}))*abs(cos({1}) - 2)", lambda a, b: GTC.tan(GTC.sin(a)) * GTC.magnitude(GTC.cos(b) - 2)),
    ("sinh(sin({0}))*cosh(cos({1}))", lambda a, b: GTC.sinh(GTC.sin(a)) * GTC.cosh(GTC.cos(b))),
]
NAMES = ["a", "lambda", "Δt", "масса"]
trees = st.recursive(
    st.sampled_from(NAMES), lambda part: st.tuples(st.sampled_from(FORMS), part, part), max_leaves=8
)
figures = st.tuples(st.integers(-300, 300), st.integers(1, 100), st.integers(2, 40))


def typed(tree):
    return tree if isinstance(tree, str) else tree[0][0].format(typed(tree[1]), typed(tree[2]))


def computed(tree, values):
    return (
        values[tree] if isinstance(tree, str) else tree[0][1](*(computed(part, values) for part in tree[1:]))
    )


@settings(derandomize=True, deadline=None, max_examples=250, database=None)
@given(trees, st.lists(figures, min_size=4, max_size=4), st.integers(-9, 9))
def test_random_equations_agree_with_gtc(tree, drawn, tenths):
    inputs, reals = [], {}
    for index, (name, (value, u, dof)) in enumerate(zip(NAMES, drawn, strict=True)):
        inputs.append(normal(name, value / 100, u / 1000, dof=dof if index > 1 else None))
        reals[name] = GTC.ureal(value / 100, u / 1000, dof if index > 1 else GTC.inf, independent=index > 1)
    GTC.set_correlation(tenths / 10, reals["a"], reals["lambda"])
    theirs = computed(tree, reals)
    ours = evaluate(budget(typed(tree), *inputs, correlations=[between("a", "lambda", tenths / 10)]))
    assert (ours["value"], ours["standard_uncertainty"]) == pytest.approx(
        (theirs.x, theirs.u), rel=1e-9, abs=1e-11
    )
    sensitivities = [GTC.reporting.sensitivity(theirs, reals[name]) for name in NAMES]
    assert [row["sensitivity"] for row in ours["budget"]] == pytest.approx(sensitivities, rel=1e-9, abs=1e-10)
    if theirs.u > 1e-9 and theirs.df < 1e5:
        assert ours["dof"] == pytest.approx(theirs.df, rel=1e-6)


PIECES = [
    *"xxxy012++--*/^()()²·−,._e \n\0\ud800[½<",
    *("2.5", "1e300", "1e-300", "9e99999999999999999999", "pi", "**", "⁻¹", "lambda"),
    *("sqrt(", "ln(", "exp(", "tan(", "abs(", "asin(", "cosh("),
]


def random_equation(chance, depth=4):
    if not depth or chance.random() < 0.2:
        return chance.choice(["x", "x", "y", "0", "1", "2", "0.5", "1e200", "1e-200", "999"])
    if chance.random() < 0.3:
        function = chance.choice(["sqrt", "ln", "exp", "tan", "abs", "acos", "sinh", "tanh", "atan", "-"])
        return f"{function}({random_equation(chance, depth - 1)})"
    return (
        f"({random_equation(chance, depth - 1)}{chance.choice('+-*/^')}{random_equation(chance, depth - 1)})"
    )


def holds_or_is_refused(calculation):
    with suppress(Refusal):
        json.dumps(result := evaluate(calculation), allow_nan=False)
        assert result.get("standard_uncertainty", 0) is not None


def test_no_text_crashes_the_parser():
    chance = random.Random(1)
    for _round in range(20_000):
        text = "".join(chance.choices(PIECES, k=chance.randint(1, 9)))
        with suppress(ValueError):
            assert names_in(as_plain(text)) == names_in(text)
            ElementTree.fromstring(as_mathml(text))
            value_of(text, {"x": 2, "y": 0})


def test_no_equation_crashes_a_budget():
    chance = random.Random(2)
    for index in range(3000):
        inputs = [
            normal(name, chance.choice([0, 1, -2, 1e15, 1e-30]), chance.choice([0, 0.1, 1e15]))
            for name in "xy"
        ]
        equation = random_equation(chance)
        holds_or_is_refused(
            budget(equation, *inputs) if index % 5 else simulated(equation, *inputs, trials=1000)
        )


READ = [{"name": "a", "readings": [1, 2, 4, 3]}, {"name": "b", "readings": [2, 2, 5, 3], "digit_step": 1}]
ON_STANDARD = {
    "name": "x",
    "value": 5,
    "standard": {"table": TABLE, "digit_step": 0.1},
    "scale": 2,
    "shared": True,
}
BOUNDS = [1, {"class": 1, "range": [0, 5]}, {"share": 0.5, "of": 0}, {"bound": 1, "probability": 0.99}]
DOCUMENTS = [
    simulated(
        "s/b",
        *READ,
        trials=1000,
        steps=[{"name": "s", "equation": "a^2"}],
        correlations=[between("a", "b", "paired")],
    ),
    budget(
        "a*b",
        bounded("a", 1, 1, dof=3),
        normal("b", 2, 1),
        coverage={"rule": "trapezoidal", "probability": 0.99},
    ),
    run(
        "x*a",
        point(1, ON_STANDARD, READ[0], limit=1, target=2),
        point(2, ON_STANDARD, READ[0]),
        corrections="significant",
    ),
    run(
        "x",
        point(1, normal("x", 1, 1), limit=2),
        capability=[{"range": [0, 2], "uncertainty": {"absolute": 1}}],
    ),
    lined([(1, [1, 2]), (2, [3, 4])], repeatability={"readings": [1, 2, 3]}, coverage={"rule": "student"}),
    line(at=[1], x_uncertainty=1, through_origin=True),
    single(systematic_bounds=BOUNDS, random_deviations=[1], corrections=[1]),
    {
        "method": "single-measurements",
        "points": [{"nominal": 1, "reading": 1, "standard": {"table": TABLE}, "limit": 1}],
    },
    {"method": "repeatability", "readings": [1, 1, 2], "probability": 0.9},
    in_use(3, tolerance=1, k=2, digit_step=1),
]
ODD = [
    None,
    True,
    0,
    0,
    -1,
    1,
    1e15,
    -1e15,
    1e-30,
    10**400,
    float("inf"),
    "",
    "a",
    "1,5",
    "\ud800",
    [],
    [0],
    {},
    {"z": 1},
]


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def test_no_mangled_document_crashes():
    chance = random.Random(3)
    for document in DOCUMENTS:
        evaluate(document)
        for _round in range(700):
            mangled = json.loads(json.dumps(document))
            for _change in range(chance.randint(1, 2)):
                node, key = chance.choice(list(places(mangled)))
                if chance.random() < 0.2:
                    del node[key]
                else:
                    node[key] = copy.deepcopy(chance.choice(ODD))
            holds_or_is_refused(mangled)
