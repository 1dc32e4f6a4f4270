"""What a DCC says of the things that were calibrated."""

from certificates.dcc.markup import DCC
from certificates.dcc.parsing import parse


def identifications(content: bytes) -> list[str]:
    """Serial numbers, tags and the like."""
    found = parse(content).iterfind("d:administrativeData/d:items//d:identification/d:value", {"d": DCC})
    return list(dict.fromkeys(filter(None, (" ".join((each.text or "").split()) for each in found))))
