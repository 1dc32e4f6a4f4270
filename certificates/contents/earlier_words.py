"""Matches the words of a certificate that release 0.1.0 issued with those that are printed today."""

import re
from collections.abc import Iterator
from typing import Any

from certificates.contents.document import Contents

_TODAY = {
    "Source of the limit": "Tolerance source",
    # These two stay, and so keep "limit" from being matched within them.
    "acceptance limit": "acceptance limit",
    "Acceptance limit": "Acceptance limit",
    "Limit": "Tolerance",
    "limit": "tolerance",
    "Verdict": "Result",
    "No verdict is given": "Conformity is not stated",
    "gives no verdict on the instrument": "does not say whether the instrument conforms",
    "Maker": "Manufacturer",
    "In order": "OK",
    "Not in order": "Not OK",
    "Electrical gauge": "Digital gauge",
    "Elektrisches Druckmessgerät": "Digitalmanometer",
    "Электрический манометр": "Цифровой манометр",
    "Any quantity": "Measurement equation",
    "Beliebige Messgröße": "Modellgleichung",
    "Любая величина": "Уравнение измерений",
    "Годен": "Соответствует",
    "годен": "соответствует",
}
_EARLIER = re.compile(rf"\b({'|'.join(_TODAY)})\b")


def reword(original: Contents, replacement: Contents) -> Contents:
    """Puts into today's words each text of the original that the replacement prints in those words.

    Without this, a renamed column would list every row of its table as changed, and hide the one that is.
    """
    printed = set(_texts(replacement.model_dump(mode="json")))

    def reword_part(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: reword_part(part) for key, part in value.items()}
        if isinstance(value, list):
            return [reword_part(part) for part in value]
        if not isinstance(value, str) or value in printed:
            return value
        today = _EARLIER.sub(lambda found: _TODAY[found[0]], value)
        return today if today in printed else value

    return Contents.model_validate(reword_part(original.model_dump(mode="json")))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
