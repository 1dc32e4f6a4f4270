"""PTB's checks refuse a DCC that has been spoilt, so it means something that ours pass."""

import pytest
from lxml import etree

from tests.certificates.dcc.builders import lengths, written
from tests.certificates.dcc.checking import assert_valid, found, schema


@pytest.fixture
def root():
    return etree.fromstring(written(lengths()))


@pytest.mark.parametrize(
    ("tag", "text"),
    [("endPerformanceDate", "1999-01-01"), ("countryCodeISO3166_1", "QQ"), ("release", "v1.0.dev0")],
)
def test_the_schematron_refuses_what_the_xsd_lets_through(root, tag, text):
    found(root, f"//dcc:{tag}")[0].text = text
    with pytest.raises(AssertionError, match=tag):
        assert_valid(etree.tostring(root))


def test_the_xsd_refuses_a_certificate_without_its_number(root):
    assert schema().validate(root)
    (number,) = found(root, "//dcc:coreData/dcc:uniqueIdentifier")
    number.getparent().remove(number)
    with pytest.raises(etree.DocumentInvalid, match="uniqueIdentifier"):
        assert_valid(etree.tostring(root))
