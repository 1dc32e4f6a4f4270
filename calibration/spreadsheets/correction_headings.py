"""What the heading of a column in a standard's certificate says, in a table or in a DCC."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from calibration.spreadsheets.headings import HeadingWords
from calibration.spreadsheets.unit_names import NamedUnit, part_any_unit
from calibration.spreadsheets.words import Glossary, Vocabulary, folded

_FOUND = """as found, found, as received, before, before adjustment, before adj, pre adjustment, initial,
    vorher, vor justage, vor justierung, vor der justage, vor der justierung, vor abgleich, eingangsprüfung,
    до настройки, до регулировки, до юстировки, до, antes, antes del ajuste"""
_LEFT = """as left, left, as returned, after, after adjustment, after adj, post adjustment, adjusted, final,
    if adjusted, nachher, nach justage, nach justierung, nach der justage, nach der justierung, nach
    abgleich, ausgangsprüfung, после настройки, после регулировки, после юстировки, после, después, después
    del ajuste"""
_UP = """up, upward*, upscale, rising, increasing, ascending, auf, aufwärts, aufwaerts, steigend*,
    aufsteigend*, вверх, прям*, повышени*, возраста*, subida, ascendente, ascenso"""
_DOWN = """down, downward*, downscale, falling, decreasing, descending, ab, abwärts, abwaerts, fallend*,
    absteigend*, вниз, обратн*, понижени*, снижени*, убыва*, bajada, descendente, descenso"""
_ERROR = """error, errors, err, deviation, deviations, dev, abweichung, messabweichung, anzeigeabweichung,
    abw, fehler, messfehler, погрешность, отклонение, desviación"""
_CORRECTION = "correction, corrections, corr, korrektion, korrektur, korrekturwert, поправка, corrección"
_QUANTITY = """p, pe, pabs, pressure, druck, давлени*, presión, temperature, temperatur, температур*,
    voltage, spannung, напряжени*, current, strom, ток, тока, resistance, widerstand, length, länge, mass,
    masse, force, kraft, torque, drehmoment, humidity, feuchte, frequency, frequenz"""
_INDICATION = """reading, readings, indication, indicated, display, displayed, anzeige, anzeigewert,
    angezeigt*, ablesung, показани*, lectura, indicación"""
_ITEM = """uut, dut, iut, item, instrument, device, under test, unit under test, prüfling*,
    kalibriergegenstand*, прибор*, си, калибруем*, поверяем*, instrumento"""
_REFERENCE = """reference, ref, pref, applied, true, conventional, referenz, referenzwert, referenzdruck,
    bezugswert, bezugsdruck, richtiger, эталонн*, действительн*, опорн*, referencia, aplicada"""
# The issuer's standard, or the one that it calibrated.
_STANDARD = "standard, std, master, normal, normals, эталон, эталона, patrón"
_ANY = f"""value, values, wert, значени*, valor, of, the, at, in, der, des, am, vom, de, del, la, при, ход*,
    mean, average, avg, mittel, mittelwert, mittlere*, средн*, media, calibration, {_FOUND}, {_LEFT}, {_UP},
    {_DOWN}"""
_OF_A_DIFFERENCE = f"""{_ANY}, {_ITEM}, {_INDICATION}, measurement, measured, absolute, abs, absolut*,
    абсолютн*, измерени*, medida, medición"""

# In this order, since "Uncertainty of the error" is no error, and "Error of indication" no indication.
_KINDS = [
    HeadingWords(
        "uncertainty",
        """u, uc, uexp, mu, uncertainty, uncertainties, unc, uncert, unsicherheit, messunsicherheit,
        standardunsicherheit, standardmessunsicherheit, неопределенность, incertidumbre""",
        f"""{_OF_A_DIFFERENCE}, {_ERROR}, {_CORRECTION}, expanded, exp, standard, std, combined, k,
        erweiterte, erw, расширенная, стандартная, expandida, típica, confidence, level""",
    ),
    HeadingWords("k", "k, coverage factor, erweiterungsfaktor, коэффициент охвата", "factor, faktor"),
    HeadingWords(
        "difference",
        f"{_ERROR}, {_CORRECTION}",
        f"{_OF_A_DIFFERENCE}, p, pressure, druck, δ, δp, e, c, from nominal, vom nennwert, от номинала",
    ),
    HeadingWords(
        "true",
        f"{_REFERENCE}, {_STANDARD}",
        f"{_ANY}, {_QUANTITY}, {_INDICATION}, gauge, absolute, relative, measured",
    ),
    HeadingWords("reading", f"{_INDICATION}, {_ITEM}", f"{_ANY}, {_QUANTITY}, gauge, measured, messwert, x"),
    HeadingWords(
        "measured",
        "measured, messwert, gemessen*, измеренн*, medido",
        f"{_ANY}, {_QUANTITY}",
    ),
    HeadingWords("value", "actual, ist, istwert, фактическ*", f"{_ANY}, {_QUANTITY}"),
    HeadingWords(
        "point",
        f"""x, point, nominal, setpoint, set, setting, target, punkt, messpunkt, prüfpunkt, kalibrierpunkt,
        prüfdruck, soll, sollwert, solldruck, nennwert, nenndruck, точка, номинал*, задан*, punto,
        {_QUANTITY}""",
        f"{_ANY}, test, cal, gauge, absolute, калибровки",
    ),
    # Such a heading says when or which way. Only the values tell what they are.
    HeadingWords("", f"{_FOUND}, {_LEFT}, {_UP}, {_DOWN}", _ANY),
]
_STAGES = Glossary(left=_LEFT, found=_FOUND)
_UPS, _DOWNS, _ERRORS, _CORRECTIONS = map(Vocabulary, (_UP, _DOWN, _ERROR, _CORRECTION))
_REFERENCES, _QUANTITIES = Vocabulary(_REFERENCE), Vocabulary(_QUANTITY)
_EXPANDED = Vocabulary("expanded, exp, uexp, erweiterte, erw, расширенная, expandida")
_NOT_EXPANDED = Vocabulary("standard*, std, uc, combined, стандартная, típica")
_BASES = {
    "span": "of span, span, der spanne, spanne, messspanne, диапазона, от диапазона",
    "full_scale": """of full scale, full scale, fs, f s, fso, of range, v e, ve, v ew, vom endwert, endwert,
    впи, от впи, приведенная, fondo de escala""",
    "reading": """of reading, of rdg, rdg, rd, of value, o r, v m, vm, v mw, vom messwert, ив, от ив,
        от показания, от показаний, относительная, de lectura, de la lectura""",
}
_BASE_OF = Glossary(**_BASES)
_BESIDE_A_SHARE = Vocabulary(", ".join([*_BASES.values(), "relative*, rel, w"]))
_RELATIVE = Vocabulary("relativ*, rel, w, относительн*, отн, приведенн*")
_K = re.compile(r"(?<![^\W\d_])[kк]\s*[=≈]\s*(\d{1,2}(?:[.,]\d+)?)", re.IGNORECASE)
_K_IN_WORDS = re.compile(
    r"(?:coverage factor|erweiterungsfaktor|коэффициент охвата|^k)"
    r"(?: \(?k\)?)?(?: of| is|:)? ([1-4](?:[.,]\d+)?)\b",
    re.IGNORECASE,
)
_95 = re.compile(
    r"(?<=[Uu])\s*[_(]?95(?:[.,]45?)?(?:\s*%)?\)?|(?:[PpР]\s*=\s*)?(?:95(?:[.,]45?)?\s*%|0[.,]95)"
)
_HUMIDITY = re.compile(r"%\s*(?:r\.?\s?[hf]\b\.?|h\.?r\b\.?)", re.IGNORECASE)
_SHARE = re.compile(r"%|‰|\bppm\b|\bper ?cent\b|\bprozent\b", re.IGNORECASE)
# In capitals and outside brackets it is the Kalibriergegenstand, and no kilogram.
_ITEM_LETTERS = re.compile(r"(?<![(\[])\bKG\b")
_MINUS = re.compile(r"\b([^\W\d]+(?: [^\W\d]+){0,2}) ?(?:[-−–]|\bminus\b) ?([^\W\d]+(?: [^\W\d]+){0,2})")
_SIDES = Glossary(true=f"{_REFERENCE}, {_STANDARD}", reading=f"{_INDICATION}, {_ITEM}, measured, messwert")
_APPLIED = Glossary(errors="subtract*, abzuziehen*, subtrahier*, вычита*", corrections="added, addier*")
_POWER = re.compile(r"10\s*(?:\^|[-−]\s*\d)|[×x*·]\s*10|\b1e[-+]?\d", re.IGNORECASE)
SHARES = {"%": -2, "‰": -3, "ppm": -6}


@dataclass(frozen=True)
class CorrectionHeading:
    # One of `_KINDS`. None if the heading names nothing that a certificate needs.
    kind: str | None
    foreign: tuple[str, ...] = ()
    stage: str = ""
    direction: str = ""
    # "errors" or "corrections".
    sign: str = ""
    unit: NamedUnit | None = None
    # What a per cent is of.
    base: str = ""
    k: str = ""
    is_expanded: bool = False
    # "Standard" alone may be the issuer's, or the one that it calibrated.
    is_surely_true: bool = False
    has_multiplier: bool = False
    # A k in another column is not that of a standard uncertainty, which a small u may be.
    may_be_standard: bool = False
    # 95 % means k = 2 only where nothing gives another, as few degrees of freedom do (JCGM 100, G.3).
    is_k_implied: bool = False

    @property
    def is_known(self) -> bool:
        return self.kind is not None and not self.foreign


def coverage_factors_in(text: str) -> list[str]:
    return [k.replace(",", ".") for k in _K.findall(text) or _K_IN_WORDS.findall(text)]


def signs_defined_in(text: str) -> set[str]:
    """Gives what formulas such as `reference − reading` make a difference: errors, or corrections."""
    return {sign for match in _MINUS.finditer(text) if (sign := _sign_by_sides(match))}


def _sign_by_sides(match: re.Match[str]) -> str:
    sides = _SIDES.meaning_in(match[1]), _SIDES.meaning_in(match[2])
    return {("reading", "true"): "errors", ("true", "reading"): "corrections"}.get(sides, "")


def _sign_in(text: str, foreign: tuple[str, ...]) -> str:
    """Gives the sign that a heading states. Its own formula counts before its name."""
    if len(defined := signs_defined_in(text)) == 1:
        return defined.pop()
    if applied := _APPLIED.meaning_in(text):
        return applied
    is_error, is_correction = _ERRORS.is_in(text), _CORRECTIONS.is_in(text)
    if is_error == is_correction or (foreign and _MINUS.search(text)):
        return ""
    return "errors" if is_error else "corrections"


def direction_in(text: str) -> str:
    up, down = _UPS.is_in(text) or "↑" in text, _DOWNS.is_in(text) or "↓" in text
    return "" if up == down else "up" if up else "down"


def stage_in(text: str) -> str:
    return _STAGES.meaning_in(text)


@lru_cache(maxsize=1024)
def correction_heading(heading: str) -> CorrectionHeading:
    whole = unicodedata.normalize("NFKC", heading[:200].replace("º", "°"))
    if whole.strip(" []()-") in ("k", "к"):
        # Alone and in lower case, it is no kelvin.
        return CorrectionHeading("k")
    text, is_95 = _95.subn(" ", _K.sub(" ", whole))
    text, unit = _part_unit(_ITEM_LETTERS.sub("Prüfling", text))
    base, named = "", text
    if unit and unit.symbol in SHARES:
        base = _BASE_OF.meaning_in(text) or ("reading" if folded(text).endswith(" reading") else "")
        named = " ".join(_BESIDE_A_SHARE.others_in(text))
    fits = [fit for words in _KINDS if (fit := words.fit(named))]
    direction = direction_in(text)
    if not fits:
        kind = "" if direction else None
        return CorrectionHeading(
            kind, tuple(folded(named).split()), direction=direction, unit=unit, base=base
        )
    fit = next((fit for fit in fits if fit.is_known), fits[0])
    foreign = fit.foreign
    if fit.field == "uncertainty" and re.search(r"U\s?['′’]", text):
        # U′ is the error span, which holds the error too.
        foreign += ("′",)
    elif _UPS.is_in(text) and _DOWNS.is_in(text):
        foreign += tuple(word for word in folded(text).split() if _DOWNS.is_in(word))
    k = next(iter(coverage_factors_in(whole)), "2" if is_95 else "")
    is_expanded = _EXPANDED.is_in(text) or (bool(re.search(r"\bU\b", text)) and not _NOT_EXPANDED.is_in(text))
    if not (k or is_expanded) and _NOT_EXPANDED.is_in(text):
        k = "1"
    return CorrectionHeading(
        fit.field,
        foreign,
        stage_in(text),
        direction,
        _sign_in(text, foreign),
        unit,
        base,
        k,
        is_expanded,
        _REFERENCES.is_in(text),
        bool(_POWER.search(whole)),
        k == "1" or (not (k or is_expanded) and bool(re.search(r"\bu\b", text))),
        bool(is_95) and not coverage_factors_in(whole),
    )


def says_relative(heading: str) -> bool:
    return _RELATIVE.is_in(heading)


def without_false_units(heading: str) -> str:
    """Takes off what only looks like a unit, as in `U (95 %)`."""
    return _ITEM_LETTERS.sub(" ", _95.sub(" ", heading))


def names_only_a_quantity(heading: str) -> bool:
    """Tells whether a heading such as `Temperature` may as well be that of the room."""
    return _QUANTITIES.is_all_of(_part_unit(heading[:200])[0])


def _part_unit(text: str) -> tuple[str, NamedUnit | None]:
    if _HUMIDITY.search(text):
        return _HUMIDITY.sub(" ", text), NamedUnit("%RH")
    if share := _SHARE.search(text):
        return _SHARE.sub(" ", text), NamedUnit(share[0].lower() if share[0].lower() in SHARES else "%")
    return part_any_unit(text)
