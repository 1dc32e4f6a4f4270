"""What a DCC says of the things that were calibrated."""

from certificates.dcc.markup import DCC
from certificates.dcc.parsing import parse


def identifications(content: bytes) -> list[str]:
    """Serial numbers, tags and the like."""
    found = parse(content).iterfind("d:administrativeData/d:items//d:identification/d:value", {"d": DCC})
    return list(dict.fromkeys(filter(None, (" ".join((each.text or "").split()) for each in found))))


def own_statements(content: bytes) -> set[str]:
    """The refTypes of its statements, by which labweb marks a report and results that need zeroing."""
    found = parse(content).iterfind("d:administrativeData/d:statements/d:statement", {"d": DCC})
    return {ref_type for each in found for ref_type in each.get("refType", "").split()}
