"""JSON as editors and shells save it, with numbers keeping their digits."""

import json
from collections import Counter
from decimal import Decimal, InvalidOperation
from typing import Any

from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal

MAX_BYTES = 10 * 1024 * 1024
MAX_NESTING = 50


def read_json(content: bytes) -> Any:
    """Reads JSON. NaN and 1e400 are let through, so that their refusal can name their field."""
    if len(content) > MAX_BYTES:
        raise Refusal.at("", _("This is larger than the limit of %d MB.") % (MAX_BYTES // 2**20))
    try:
        document = json.loads(content, parse_float=_decimal, parse_int=_integer, object_pairs_hook=_object)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = _("Line %d is not UTF-8 or UTF-16 text. Save the file as UTF-8.") % line
        raise Refusal.at("", message) from None
    except json.JSONDecodeError as error:
        message = _("This is not valid JSON at line %(line)d, column %(column)d: %(cause)s.")
        values = {"line": error.lineno, "column": error.colno, "cause": error.msg}
        raise Refusal.at("", message % values) from None
    except RecursionError:
        raise _too_deep() from None
    _check_nesting(document)
    return document


def _too_deep() -> Refusal:
    return Refusal.at("", _("This is nested deeper than the limit of %d levels.") % MAX_NESTING)


def _check_nesting(document: Any) -> None:
    level = [document]
    for _depth in range(MAX_NESTING):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
        ]
    if any(isinstance(part, dict | list) for part in level):
        raise _too_deep()


def _decimal(digits: str) -> Decimal | str:
    try:
        return Decimal(digits)
    except InvalidOperation:
        return digits


def _integer(digits: str) -> int | Decimal:
    # int() refuses thousands of digits with a message meant for programmers.
    return int(digits) if len(digits) < 100 else Decimal(digits)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        key = Counter(key for key, _value in pairs).most_common(1)[0][0]
        message = _("The key %s stands twice in one object. Keep the one that is meant.") % quoted(key)
        raise Refusal.at(quoted(key)[1:-1], message)
    return document
