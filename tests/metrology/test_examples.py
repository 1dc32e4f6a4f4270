"""The examples in the docstrings of the maths."""

import doctest
from importlib import import_module
from pkgutil import walk_packages

import pytest

from calibration import metrology

MODULES = [
    metrology.__name__,
    *(name for _, name, _ in walk_packages(metrology.__path__, "calibration.metrology.")),
]
EXAMPLES = [
    test for name in MODULES for test in doctest.DocTestFinder().find(import_module(name)) if test.examples
]


def test_there_are_examples():
    assert EXAMPLES


@pytest.mark.parametrize(
    "example", EXAMPLES, ids=lambda test: test.name.removeprefix("calibration.metrology.")
)
def test_an_example_gives_what_it_shows(example):
    report = []
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.DocTestRunner(verbose=False, optionflags=flags).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
