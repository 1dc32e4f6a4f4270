"""What the heading of a column of readings says."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import Vocabulary, folded

VENTED = Vocabulary(
    "vent*, zero, atm, atmosph*, belüftet, entlüftet, drucklos, null, nullpunkt, нуль, ноль, атм*, сброс*"
)
_DERIVED = Vocabulary(
    """mean, average, avg, dev, deviation*, error*, err, diff, difference, hyst*, uncertaint*, repeatab*,
    reproducib*, toleran*, limit*, mpe, correction*, remark*, comment*, note*, result, verdict, status, temp*,
    humidity, time, date, ambient, unit, units, min, max, δ, δp, delta, mittel*, abweichung*, messabweichung*,
    abw, fehler*, differenz, umkehr*, unsicherheit, messunsicherheit, wiederhol*, korrektur, korrektion,
    bemerkung*, ergebnis, zeit, uhrzeit, datum, einheit, luftdruck, средн*, отклонен*, погрешност*, вариаци*,
    гистерезис, неопредел*, допуск*, поправк*, примечан*, результат, температур*, время, дата"""
)
_COUNTER = Vocabulary("no, nr, n, #, num, number, index, idx, row, step, item no, pos, lfd, номер, п п, шаг")
_STANDARD = Vocabulary(
    """ref, pref, reference*, standard, std, pstd, applied, true, master, calibrator, normal*, pnormal,
    referenz*, bezug*, эталон*, образц*, действительн*, patron, referencia, etalon"""
)
_PRESSURE = Vocabulary(
    "p, pe, pabs, pressure, input, druck, prüfdruck, eingang*, давлени*, р, вход*, presion"
)
_NOMINAL = Vocabulary(
    """point, nominal, target, set, setpoint, punkt, messpunkt, prüfpunkt, soll*, nenn*, точк*, номинал*,
    задан*"""
)
_ITEM = Vocabulary(
    """reading*, indicat*, display*, output, signal, measured, uut, dut, item, gauge, series, run, cycle,
    anzeige*, ablesung, messwert*, ist, istwert*, prüfling, kalibriergegenstand, ausgang*, reihe, messreihe,
    messung, zyklus, показани*, серия, ряд, цикл, выход*, сигнал, поверяем*, измерен*, прибор*, lectura"""
)
_UP = Vocabulary(
    """up, upward*, upscale, rising, increasing, ascending, auf, aufwärts, aufwaerts, steigend*, aufsteigend*,
    вверх, прям*, повышени*, подъем*, возраста*, subida, ascendente"""
)
_DOWN = Vocabulary(
    """down, downward*, downscale, falling, decreasing, descending, ab, abwärts, abwaerts, fallend*,
    absteigend*, вниз, обратн*, понижени*, снижени*, спуск*, убыва*, bajada, descendente"""
)
_SERIES = re.compile(r"(?<!\S)[mм] (\d{1,2})(?!\S)")
_ORDINAL = re.compile(r"(?<!\S)(\d)(?!\S)")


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

    @property
    def names_a_series(self) -> bool:
        return (self.series, self.ordinal, self.is_up) != (None, None, None)


@lru_cache(maxsize=1024)
def heading_of(cell: str) -> Heading:
    text = split_unit(cell)[0]
    words = folded(text)
    series, ordinal = _SERIES.search(words), _ORDINAL.search(words)
    up, down = _UP.is_in(text) or "↑" in text, _DOWN.is_in(text) or "↓" in text
    is_up = up if up != down else None
    if _DERIVED.is_in(text) or (up and down) or len(_SERIES.findall(words)) > 1:
        role = Role.DERIVED
    elif _STANDARD.is_in(text):
        role = Role.STANDARD
    elif series or is_up is not None or words.isdigit():
        role = Role.READING
    elif _COUNTER.is_in(text) and not ordinal:
        role = Role.COUNTER
    elif _NOMINAL.is_in(text):
        role = Role.NOMINAL
    elif _ITEM.is_in(text) and words != "gauge pressure":
        role = Role.READING
    else:
        role = Role.PRESSURE if _PRESSURE.is_in(text) else Role.UNKNOWN
    return Heading(role, int(series[1]) if series else None, int(ordinal[1]) if ordinal else None, is_up)


def is_heading(cell: str) -> bool:
    return len(cell) <= 120 and heading_of(cell).role is not Role.UNKNOWN
