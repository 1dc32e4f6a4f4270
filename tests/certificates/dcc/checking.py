"""Checks of a DCC that we wrote, against PTB's rules and beyond them.

PTB's Schematron comes with dcclib, and always runs. Its XSD and its examples are not ours to hand on, so
they are used where they lie beside the project.
"""

import warnings
from functools import cache
from pathlib import Path

import pytest
from dcclib.validation import SchematronValidator
from dsi_unit import DsiUnit
from lxml import etree

SHARED = Path(__file__).resolve().parents[4] / "shared" / "dcc"
SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip("PTB's schema and examples are not beside the project.")
    return SHARED / name


class _Catalog(etree.Resolver):
    """libxml2 reads XML_CATALOG_FILES only once in a process, so the catalog is applied here."""

    def resolve(self, url, public_id, context):
        for rule in etree.parse(shared("catalog.xml")).iter("{*}rewriteSystem"):
            if url.startswith(start := rule.get("systemIdStartString")):
                local = SHARED / rule.get("rewritePrefix") / url.removeprefix(start)
                return self.resolve_filename(str(local), context)
        return None


@cache
def schema():
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(_Catalog())
    return etree.XMLSchema(etree.parse(shared("schema/dcc/v3.3.0/dcc.xsd"), parser))


@cache
def _schematron():
    return SchematronValidator.for_dcc()


def _schematron_errors(root):
    """Its errors. Some of PTB's rules assert what must hold, and others report what must not."""
    result = _schematron().validate_tree(root)
    reports = [*result.failed_assertions, *result.successful_reports]
    # The XSD demands a country, and the Schematron has no code for a lab that has not named its own.
    if found(root, "//dcc:countryCodeISO3166_1/text()") == ["ZZ"]:
        reports = [report for report in reports if "countryCodeISO3166_1" not in report.location]
    return [f"{report.location}: {report.text}" for report in reports if report.role == "error"]


def found(xml, path):
    root = etree.fromstring(xml) if isinstance(xml, bytes) else xml
    return root.xpath(path, namespaces=SPACES)


def assert_valid(xml):
    root = etree.fromstring(bytes(xml))
    if SHARED.exists():
        schema().assertValid(root)
    errors = _schematron_errors(root)
    assert not errors, errors
    assert not found(root, "//*[not(*) and not(normalize-space())]")
    _assert_units(root)
    _assert_lengths(root)
    prefixes = {each.partition("_")[0] for each in " ".join(found(root, "//@refType")).split()}
    assert prefixes <= set(found(root, "//dcc:refTypeDefinition/dcc:namespace/text()"))


def is_d_si(unit):
    with warnings.catch_warnings():
        # dsiunits warns of `\per` even in a unit that has none.
        warnings.simplefilter("ignore", DeprecationWarning)
        return DsiUnit(unit).valid


def _assert_units(root):
    declared = found(root, "//dcc:nonSIUnit/text()")
    for unit in set(found(root, "//si:unit/text() | //si:unitXMLList/text()")):
        assert len(unit.split()) == 1, unit
        assert unit in declared if unit.startswith("|") else is_d_si(unit), unit
    for first in found(root, "//si:hybrid/*[1]/*[self::si:unit or self::si:unitXMLList]/text()"):
        assert not first.startswith("|")


def _assert_lengths(root):
    once = ("unitXMLList", "coverageFactorXMLList", "coverageProbabilityXMLList")
    for table in found(root, "//dcc:list"):
        columns = [each for each in table.iter() if each.tag.endswith("XMLList") and not len(each)]
        assert len({len(column.text.split()) for column in columns if not column.tag.endswith(once)}) == 1
