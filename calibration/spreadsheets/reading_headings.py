"""What the heading of a column of readings says."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from calibration.spreadsheets.headings import HeadingWords
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import Glossary, Vocabulary, folded

AS_FOUND, AS_LEFT = "as_found", "as_left"

VENTED = Vocabulary(
    "vent*, zero, atm, atmosph*, belüftet, entlüftet, drucklos, null, nullpunkt, нуль, ноль, атм*, сброс*"
)
_DERIVED = Vocabulary(
    """mean, average, avg, dev, deviation*, error*, err, diff, difference, hyst*, uncertaint*, repeatab*,
    reproducib*, toleran*, tol, limit*, mpe, correction*, remark*, comment*, note*, verdict, status, temp*,
    humidity, time, date, ambient, min, max, δ, δp, delta, mittel*, abweichung*, messabweichung*, abw,
    fehler*, differenz, umkehr*, unsicherheit, messunsicherheit, wiederhol*, korrektur, korrektion, grenz*,
    bemerkung*, zeit, uhrzeit, datum, luftdruck, средн*, отклонен*, погрешност*, вариаци*, гистерезис,
    неопредел*, допуск*, поправк*, примечан*, температур*, время, дата, media, promedio, desviacion"""
)
_DERIVED_ALONE = Vocabulary(
    "result, ergebnis, результат, unit, units, einheit, low, high, lower, upper, minimum, maximum, lsl, usl"
)
_COUNTER = Vocabulary("no, nr, n, #, num, number, index, idx, row, step, item no, pos, lfd, номер, п п, шаг")
_STANDARD = """ref, pref, reference*, standard, std, pstd, applied, true, master, calibrator, normal*,
    pnormal, referenz*, bezug*, эталон*, образц*, действительн*, patron, referencia, etalon"""
_PRESSURE = "p, pe, pabs, pressure, input, druck, prüfdruck, eingang*, давлени*, р, вход*, presion"
_NOMINAL = """point, nominal, target, set, setpoint, setting, expected, ideal, theoretical, calculated,
    desired, punkt, messpunkt, prüfpunkt, soll*, nenn*, einstell*, vorgabe*, erwartet*, berechnet*, точк*,
    номинал*, задан*, расчетн*, ожидаем*, теоретич*, punto, esperad*"""
_DEVICE = """uut, dut, eut, iut, item, gauge, gage, unit under test, prüfling*, kalibriergegenstand*,
    поверяем*, калибруем*, прибор*"""
_SHOWN = """reading*, rdg, indicat*, display*, output, signal, measured, measurement, observed, series, run,
    cycle, trial, anzeige*, ablesung, messwert*, ist, istwert*, gemessen*, ausgang*, reihe, messreihe,
    messung, zyklus, показани*, серия, ряд, цикл, выход*, сигнал*, измерен*, lectura*, indicacion, salida"""
_UP = """up, upward*, upscale, rising, increasing, ascending, auf, aufwärts*, aufwaerts, steigend*,
    rise, forward, loading, upstroke, zunehmend*, hinweg, п х, увеличени*, нагружени*, montée,
    aufsteigend*, вверх, прям*, пх, повышени*, подъем*, возраста*, subida, ascendente, ascenso"""
_DOWN = """down, downward*, downscale, falling, decreasing, descending, ab, abwärts*, abwaerts, fallend*,
    fall, reverse, backward*, unloading, downstroke, abnehmend*, rückweg, о х, уменьшени*, разгружени*,
    разгрузк*, descente, absteigend*, вниз, обратн*, ох, понижени*, снижени*, спуск*, убыва*,
    bajada, descendente, descenso"""
# These are directions only among plain words, since "Acme Inc" and "Dec 2025" are none.
_SHORT_UP, _SHORT_DOWN = "inc, incr, asc, aufst", "dec, decr, desc, dn, abst"
_FOUND = """found, asfound, received, rcvd, recd, rec d, as rec, as rec d, vorzustand, unjustiert,
    incoming, before, pre, prior, initial, unadjusted, vor,
    vorher, vorgefunden, anlieferung*, eingangsprüfung, eingangskalibrierung, eingangsmessung,
    eingangszustand, istzustand, до, при поступлении, antes, avant"""
_LEFT = """left, asleft, returned, retd, ret d, as shipped, endzustand, ausgangszustand, при выдаче,
    outgoing, after, post, final, adjusted, nach, nachher,
    justiert, auslieferung*, ausgangsprüfung, ausgangskalibrierung, ausgangsmessung, endprüfung, после,
    despues, apres"""
_ADJUSTMENT = """as, adj, adjust, adjusting, adjustment*, repair, trim, cal, calibration, justage, justierung,
    abgleich, einstellung, reparatur, kalibrierung, регулировк*, настройк*, подстройк*, юстировк*,
    корректировк*, калибровк*, ремонт*, поверк*, wie, ajuste, ajustage, réglage"""
_ORDINALS = Glossary(
    **{
        "1": "first, 1st, i, erste*, перв*",
        "2": "second, 2nd, ii, zweite*, втор*",
        "3": "third, 3rd, iii, dritte*, трет*",
        "4": "fourth, 4th, iv, vierte*, четверт*",
    }
)
# Words that say nothing of whose value it is.
_PLAIN = f"""value*, cardinal, check, actual, test, under, of, the, at, in, on, to, by, from, for, no, nr, n,
    #, m, data, results, abs, absolute, rel, relative, differential, vacuum, g, direction, scale, stroke,
    going, raw, instrument, device, manometer, meter, sensor, transmitter, transducer, digital, dial, current,
    voltage, ma, loop, out, i, u, ia, ua, iout, uout, vout, pi, pind, ind, repeat, mounting, st, nd, rd, th,
    first, second, third, fourth, ii, iii, iv, erste*, zweite*, dritte*, vierte*, wert*, der, des, am, bei,
    beim, im, vom, kg, gerät*, messgerät*, druckmessgerät*, messumformer*, strom, spannung, richtung,
    überdruck, absolutdruck, druckwert, abgelesen*, angezeigt*, einspannung, м, значени*, ход*, при, по, на,
    в, си, манометр*, датчик*, преобразовател*, ток*, напряжени*, величин*, измеряем*, изб*, абс*, перв*,
    втор*, трет*, четверт*, valor*, de, del, la, serie, ciclo, instrumento, manometro, {_PRESSURE}, {_SHOWN},
    with, is, level, load, leg, ramp, pointer, shown, recorded, meas, anz, ablesewert*, отсчет*, отметк*,
    {_UP}, {_DOWN}, {_SHORT_UP}, {_SHORT_DOWN}, {_FOUND}, {_LEFT}, {_ADJUSTMENT}"""
_STANDARD_WORDS = HeadingWords(
    "reference",
    _STANDARD,
    f"""{_PLAIN}, {_NOMINAL}, gauge, gage, прибор*, dwt, deadweight, tester, balance, working, equipment,
    generated, known, corrected, korrigiert*""",
)
_NOMINAL_WORDS = HeadingWords("nominal", _NOMINAL, f"{_PLAIN}, {_DEVICE}")
_PRESSURE_WORDS = HeadingWords("pressure", _PRESSURE, f"{_PLAIN}, gauge, generated, known")
_ITEM_WORDS = HeadingWords("reading", f"{_SHOWN}, {_DEVICE}", _PLAIN)
_ANY_WORDS = Vocabulary(f"{_PLAIN}, {_DEVICE}")
_SHORT_UPS, _SHORT_DOWNS = Vocabulary(_SHORT_UP), Vocabulary(_SHORT_DOWN)
_DEVICES, _UPS, _DOWNS = Vocabulary(_DEVICE), Vocabulary(_UP), Vocabulary(_DOWN)
_FOUNDS, _LEFTS = Vocabulary(_FOUND), Vocabulary(_LEFT)
_STAGE_WORDS = Vocabulary(f"{_FOUND}, {_LEFT}, {_ADJUSTMENT}, der, del")
_OF_ADJUSTMENT = Vocabulary(_ADJUSTMENT)
_TITLE_WORDS = Vocabulary("table, part, condition, tabelle, ergebnis*, messergebnis*, таблица, результат*")
_SERIES = re.compile(r"(?<!\S)[mм] (\d{1,2})(?!\S)")
_ORDINAL = re.compile(r"(?<!\S)([0-9])(?!\S)")
_LETTER = re.compile(r"(?:reading|series|run|reihe|messreihe|messung) ([a-f])")
# A range, an accuracy or a unit in square brackets, which is judged as a unit.
_ASIDE = re.compile(r"\d+ ?(?:-|–|\.\.\.?|to|bis) ?\d+|±? ?[\d.,]+ ?%|\[[^\]\d]{1,16}\]")
_PER_CENT = re.compile(r"(?<![\d ]) *[%‰]|^[%‰]|(?i:per ?cent|prozent|процент|\bpct\b|\bppm\b)")


class Role(Enum):
    UNKNOWN = auto()
    DERIVED = auto()
    COUNTER = auto()
    NOMINAL = auto()
    PRESSURE = auto()
    STANDARD = auto()
    READING = auto()


@dataclass(frozen=True)
class Heading:
    role: Role
    # The 2 of M2, and the 2 of "Up 2", which may count cycles.
    series: int | None = None
    ordinal: int | None = None
    is_up: bool | None = None
    stage: str = ""
    # The words that belong to something else, which make the column a proposal.
    foreign: tuple[str, ...] = ()
    # It speaks of the item, as "Gauge setting" does, or of a pressure and not of the item, as "Input up".
    names_item: bool = False
    names_pressure: bool = False

    @property
    def is_directed(self) -> bool:
        return (self.series, self.is_up) != (None, None)

    @property
    def names_a_series(self) -> bool:
        return self.is_directed or self.ordinal is not None


@lru_cache(maxsize=1024)
def heading_of(cell: str) -> Heading:
    text = _spell_out(split_unit(cell)[0])
    words, named = folded(text), _ASIDE.sub(" ", text)
    series, ordinal = _SERIES.search(words), _ordinal_in(folded(named))
    up, down = _UPS.is_in(text) or "↑" in text, _DOWNS.is_in(text) or "↓" in text
    # "Desc" alone is a description.
    if not (up or down or _ANY_WORDS.others_in(_ORDINAL.sub("", folded(named))) or words in ("asc", "desc")):
        up, down = _SHORT_UPS.is_in(text), _SHORT_DOWNS.is_in(text)
    is_up, stage = up if up != down else None, stage_in(text)
    # "Nach Einstellung" names a stage, and no setting.
    named = without_stage(named) if stage else named
    item, pressure = _ITEM_WORDS.fit(named), _PRESSURE_WORDS.fit(named)
    item = None if words == "gauge pressure" else item
    is_marked, foreign = bool(series or is_up is not None or words.isdigit()), _ANY_WORDS.others_in(named)
    if (
        _DERIVED.is_in(text)
        or _DERIVED_ALONE.is_all_of(text)
        or (up and down)
        or len(_SERIES.findall(words)) > 1
        or (_FOUNDS.is_in(text) and _LEFTS.is_in(text))
    ):
        role, foreign = Role.DERIVED, ()
    elif fit := _STANDARD_WORDS.fit(named):
        role, foreign = Role.STANDARD, fit.foreign
    elif _COUNTER.is_in(text) and not (ordinal or is_marked):
        role = Role.COUNTER
    elif fit := _NOMINAL_WORDS.fit(named):
        role, foreign = Role.NOMINAL, fit.foreign
    elif item or is_marked or stage:
        role = Role.READING
    else:
        role, foreign = (Role.PRESSURE, pressure.foreign) if pressure else (Role.UNKNOWN, ())
    # "Gauge 1" and "Gauge 2" may well be two instruments.
    if not (ordinal and _DEVICES.is_all_of(_ORDINAL.sub("", words))):
        own = {str(ordinal), series[1] if series else "", words[-1] if _LETTER.fullmatch(words) else ""}
        foreign = tuple(word for word in foreign if word not in own and not _ORDINAL.fullmatch(word))
    number = int(series[1]) if series else None
    return Heading(role, number, ordinal, is_up, stage, foreign, bool(item), bool(pressure and not item))


def is_heading(cell: str) -> bool:
    return len(cell) <= 120 and heading_of(cell).role is not Role.UNKNOWN


def as_reference(cell: str) -> Heading | None:
    """Reads the heading of a computed column that names the standard, such as `Mean reference`."""
    fit = _STANDARD_WORDS.fit(split_unit(cell)[0])
    return replace(heading_of(cell), role=Role.STANDARD, foreign=fit.foreign) if fit and fit.foreign else None


def is_per_cent(heading: str) -> bool:
    return bool(_PER_CENT.search(re.sub(r"± ?[\d.,]+ ?%|\d[.,]\d+ ?%", "", heading[:200]).replace(" ", "_")))


def stage_in(text: str) -> str:
    text = _spell_out(text)
    found, left = _FOUNDS.is_in(text), _LEFTS.is_in(text)
    return "" if found == left else AS_FOUND if found else AS_LEFT


def without_stage(text: str) -> str:
    return " ".join(_STAGE_WORDS.others_in(_spell_out(text[:200])))


def label_of(cell: str) -> Heading | None:
    """Reads a cell that says which stage or direction some rows belong to, and nothing else."""
    heading = heading_of(cell[:200])
    if heading.role is not Role.READING or not (heading.stage or heading.is_directed):
        return None
    is_plain = not _TITLE_WORDS.others_in(" ".join(heading.foreign))
    # "As left, with a new pointer" is plain enough, and "Left on the bench" is not.
    return heading if is_plain or (heading.stage and _OF_ADJUSTMENT.is_in(cell)) else None


def _spell_out(text: str) -> str:
    """Spells out AF and AL, whose case matters, and takes out an “after” that names no stage."""
    text = re.sub(r"\bA[/.]?L\b", "as left", re.sub(r"\bA[/.]?F\b", "as found", text))
    text = re.sub(r"(?i)after tapping|nach (?:dem )?klopfen|после постукивания", "value", text)
    return re.sub(r"(?i)nach unten", "abwärts", re.sub(r"(?i)nach oben", "aufwärts", text))


def _ordinal_in(words: str) -> int | None:
    if digit := _ORDINAL.search(words):
        return int(digit[1])
    if letter := _LETTER.fullmatch(words):
        return "abcdef".index(letter[1]) + 1
    # A leading I is the symbol of a current.
    return int(_ORDINALS.meaning_in(f"{words} ".removeprefix("i ")) or 0) or None
