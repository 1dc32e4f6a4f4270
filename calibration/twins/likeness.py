"""Keys that are the same for two spellings of one name, serial number or tag. An empty key matches none."""

import re
from functools import lru_cache

from calibration.spreadsheets.words import folded, means_nothing

# Capitals that look the same in Cyrillic and in Latin, as on a nameplate.
_LOOKALIKES = str.maketrans("авекмнорстух", "abekmhopctyx")
_LEGAL_FORMS = """
    gmbh, mbh, ggmbh, ag, kg, kgaa, ohg, gbr, ug, se, eg, e k, e v, co, haftungsbeschrankt,
    ltd, limited, llc, llp, plc, inc, incorporated, corp, corporation, company, pty,
    sa, sas, sarl, srl, spa, sl, bv, nv, ab, as, aps, oy, sro, sp z o o, kft,
    ооо, оао, зао, пао, ао, ип, тоо, фгуп, гуп, муп, фбу, фгбу, ooo, oao, zao, pao,
    общество с ограниченной ответственностью, акционерное общество, публичное акционерное общество,
    открытое акционерное общество, закрытое акционерное общество, индивидуальный предприниматель, the
"""
# With or without stops between its letters: S.A. is SA.
_FORM = "|".join(
    " ?".join(folded(form).replace(" ", ""))
    for form in sorted(_LEGAL_FORMS.split(","), key=len, reverse=True)
)
_FORMS_AT_THE_ENDS = re.compile(rf"^(?:(?:{_FORM}) )+|(?: (?:{_FORM}))+$")
_AND = re.compile(r" (?:and|und|и)(?= )")
_UMLAUT = re.compile(r"(?<=[aou])e")
_SERIAL_PREFIX = re.compile(r"^(?:s ?n|no|nr|#|зав(?: no)?) ")
_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_SPACE_BESIDE_A_LETTER = re.compile(r"(?<!\d) | (?!\d)")


def name_key(name: str) -> str:
    """Leaves out capitals, accents, punctuation and a firm's legal form. Müller is Mueller."""
    bare = _FORMS_AT_THE_ENDS.sub("", _AND.sub("", folded(name)))
    return _UMLAUT.sub("", bare.replace(" ", "")).translate(_LOOKALIKES)


@lru_cache(maxsize=4096)
def maker_key(maker: str) -> str:
    return "" if means_nothing(maker.strip()) else name_key(maker)


def serial_key(serial: str) -> str:
    """Leaves out a prefix such as S/N, and the leading zeros that a spreadsheet drops."""
    if means_nothing(serial.strip()):
        return ""
    joined = _SERIAL_PREFIX.sub("", folded(serial)).replace(" ", "")
    key = _LEADING_ZEROS.sub("", joined).translate(_LOOKALIKES)
    return "" if key == "0" else key


def tag_key(tag: str) -> str:
    """Keeps numbers apart: PI-1-11 is not PI-11-1."""
    if means_nothing(tag.strip()):
        return ""
    return _SPACE_BESIDE_A_LETTER.sub("", _LEADING_ZEROS.sub("", folded(tag))).translate(_LOOKALIKES)


def is_same_maker(one: str, other: str) -> bool:
    """Tells whether both are named, and one name begins with the other, as “WIKA Alexander Wiegand” does."""
    shorter, longer = sorted((maker_key(one), maker_key(other)), key=len)
    return bool(shorter) and longer.startswith(shorter)
