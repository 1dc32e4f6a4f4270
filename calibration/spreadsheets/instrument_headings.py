"""The headings under which lists keep each field of an instrument."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from calibration.spreadsheets.headings import HeadingWords
from calibration.spreadsheets.statuses import EXEMPTING
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import Vocabulary, folded


class Rank(IntEnum):
    EXACT = 0
    LESSER = 1
    # All its words belong to the field.
    BY_WORDS = 2
    PROPOSAL = 3


class Claim(NamedTuple):
    rank: Rank
    field: str
    foreign: tuple[str, ...] = ()


def _pairs(firsts: str, seconds: str) -> str:
    """Gives each word of one list before and after each word of the other."""
    pairs = product(map(str.strip, firsts.split(",")), map(str.strip, seconds.split(",")))
    return ", ".join(f"{one} {other}, {other} {one}" for one, other in pairs)


# Headings that name a field when they are the whole heading.
_NAMES = {
    "number": "lab number",
    "tag": """tag, tag no, tag number, tag #, tag id, asset, asset no, asset number, asset #, asset id,
        asset tag, instrument id, equipment id, equipment no, gauge id, gage id, owner's tag, inventarnummer,
        inventar nr, inv nr, prüfmittelnummer, prüfmittel nr, prüfmittelnr, pm nr, kennzeichen, инв №,
        инв номер, инвентарный номер, инвентарный №, тег, código, identificación""",
    "serial_number": """serial, serial no, serial number, serial #, s/n, sn, ser no, ser nr, ser #, ser num,
        s no, seriennummer, serien nr, seriennr, fabriknummer, fabr nr, werknummer, зав №, зав номер,
        заводской номер, заводской №, серийный номер, serie, série""",
    "description": """description, desc, descr, bezeichnung, benennung, beschreibung, наименование,
        наименование си, название, описание, descripción, descrição, désignation, descrizione""",
    "kind": "kind, art, geräteart, вид, вид си",
    "maker": """maker, make, manufacturer, mfr, mfg, mfgr, manuf, manufact, oem, brand, hersteller, fabrikat,
        производитель, изготовитель, marca, fabricante, fabricant, marque, costruttore""",
    "model": "model, model no, model number, model #, modell, модель, modelo, modèle, modello",
    "range": """range, range unit, range units, measuring range, measurement range, pressure range,
        messbereich, bereich, anzeigebereich, диапазон, диапазон измерений, диапазон измерения,
        пределы измерений, rango, alcance, faixa, plage, intervalo de medida, intervalo de medición""",
    "range_low": """range from, range low, range min, range start, min range, low range, lower range, lrv,
        lower range value, messbereich von, bereich von, messbereich min, messbereichsanfang, messanfang,
        нижний предел, диапазон от""",
    "range_high": """range to, range high, range max, range end, max range, high range, upper range, urv,
        upper range value, full scale, messbereich bis, bereich bis, messbereich max, messbereichsende,
        messende, endwert, верхний предел, впи, диапазон до""",
    "unit": """unit, units, uom, range unit, range units, pressure unit, unit of measure*, einheit,
        maßeinheit, ед, ед изм, единица, единицы, единица измерения, единицы измерения, unidad, unidade,
        unité""",
    "pressure_type": "pressure type, type of pressure, measures, druckart, вид давления, тип давления",
    "accuracy_class": """class, accuracy class, klasse, kl, genauigkeitsklasse, güteklasse, класс,
        класс точности, кл т, кт, clase, classe""",
    "interval_months": """interval, frequency, freq, months, monate, period, cycle, intervall, turnus, zyklus,
        интервал, мпи, периодичность, intervalo, frecuencia, periodicidad, périodicité""",
    "last_calibrated": """last calibrated, last calibration, last cal, calibrated, calibrated on, cal date,
        calibration date, date of calibration, date calibrated, letzte kalibrierung, kalibriert am,
        kalibrierdatum, prüfdatum, дата поверки, дата калибровки, fecha de calibración, fecha calibración,
        data de calibração""",
    "due_date": "due, due date, next calibration, fällig, fällig am, gültig bis, годен до, vencimiento",
    "status": "status, статус, estatus, statut, stato",
    "notes": """notes, note, remark*, comment*, bemerkung*, anmerkung*, notiz*, kommentar*, примечани*,
        комментари*, observaciones, observações, notas""",
}
# Whole headings that give way to one of the above.
_LESSER_NAMES = {
    "tag": "id, id no, id #, id nr, ident nr, identnummer, code, kks, messstelle, позиция, clave",
    "description": """name, item, instrument, equipment, device, instrument name, equipment name, gerät,
        prüfmittel, messmittel, messgerät, прибор, си, средство измерений, equipo, instrumento, nombre""",
    "model": "type, typ, typenbezeichnung, тип, тип си, тип модель, tipo",
    "kind": "type, instrument type, equipment type, category, kategorie, gerätetyp, тип, tipo",
    "range": "span, scale, rng, шкала, предел измерения, предел измерений",
    "range_low": "min, minimum, low, from, von, от",
    "range_high": "max, maximum, high, to, bis, до",
    "interval_unit": "unit, units, uom, einheit, period",
    "accuracy_class": "accuracy, acc, accy, acc class, limit, tolerance, genauigkeit, точность, exactitud",
}

_SMALL = """of, the, for, on, at, in, per, and, or, s, if, any, known, optional, der, des, die, am, im, und,
    zum, zur, is, as, it, was, when, de, del, la, el, en, y, da, do, du, d, l, di, в, и, по"""
_THINGS = """instrument, instr, inst, equipment, equip, eqpt, gauge, gage, device, asset, tool, meter, gerät,
    geräte, prüfmittel, messmittel, messgerät, equipo, instrumento, equipamento, appareil, strumento"""
_OF_THING = f"""{_SMALL}, {_THINGS}, instruments, item, mte, m te, gerätes, си, прибора, оборудования,
    средства измерени*, test equipment, measuring equipment, prüfmittels, messmittels, измерительного,
    испытательного"""
_NUMBER = "no, number, num, nbr, nr, nummer, #, n, número, nro, numéro, номер"
_MAKER = (
    "manufacturer*, maker*, make, mfr, mfg, mfgr, manuf, oem, brand, hersteller*, fabricante, изготовителя"
)
_CALIBRATION = """cal, cals, calib, calibr, calibration*, calibrated, recal*, re, kal, kalib*, rekalibrierung,
    prüf, prüfung, eichung, verification, verified, test, tested, testing, check, checked, поверк*,
    калибровк*, calibración, calibração, calibrado, verificación, étalonnage, taratura, certification,
    certified, external, dakks, überprüfung, überwachung, geprüft, проведения, аттестации"""
_DATE = """date, dt, datum, termin, дата, срок, fecha, data, dd, mm, mmm, yy, yyyy, tt, jj, jjjj, aa, aaaa,
    дд, мм, гг, гггг, m, month, year, monat, jahr, месяц, год, mes, año, iso"""
_TIME = """month*, mo, mos, mon, mth*, m, year*, yr, yrs, day*, week*, wk, wks, monat*, jahr*, tage*, woche*,
    мес*, лет, год*, дн*, meses, años, días, mois, ans, jours, mesi"""
_INTERVAL = """interval, intervals, intvl, frequency, freq, periodicity, cycle, period, intervall, turnus,
    zyklus, kalibrierintervall, kalibrierfrist, kalibrierturnus, kalibrierzyklus, prüfintervall, prüffrist,
    prüfzyklus, prüfturnus, межповерочн*, межкалибровочн*, интервал, периодичность, мпи, frecuencia,
    frequência, fréquence, periodo, periodicidad*, périodicité, intervalo, cal int, cal every,
    calibrate every"""
_RANGE = "range, rng, span, messbereich, bereich, диапазон, rango"
_OF_RANGE = f"""{_OF_THING}, {_RANGE}, measuring, measurement, meas, pressure, input, nominal, working,
    operating, cal, calibrated, calibration, scale, full, value, size, capacity, unit, units, uom, with, incl,
    mit, einheit, druck, измерени*, показаний, давления, ед, изм, единиц*, medida, medición, medição, mesure,
    misura, unidad*"""
_ENDS = "limit, end, предел"
_WITHDRAWN = """withdrawn, withdrawal, retired, retirement, retire, scrapped, scrap, disposed, disposal,
    decommission*, discarded, written off, write off, out of service, out of use, removed from service,
    removal from service, date removed, ausgemustert, ausmusterung*, ausgesondert, aussonderung*,
    verschrottet, verschrottung*, stillgelegt, stilllegung*, außer betrieb, außerbetriebnahme*, abgangsdatum,
    списан*, вывода из эксплуатации, выведен из эксплуатации, baja, retiro, retirado, baixa, réforme,
    mise au rebut, inactive, deactivated, archived, obsolete, end of use, inaktiv, выбытия, inactivo"""
# Of two fields that know all of a heading's words, the first has it.
_WORDS = (
    HeadingWords(
        "withdrawn_on",
        _WITHDRAWN,
        f"{_OF_THING}, {_DATE}, since, from, service, use, taken, is, seit, ab, dado",
    ),
    HeadingWords(
        "due_date",
        """due, next, expiry, expir*, exp date, cal exp, valid until, valid to, valid till, valid thru,
        valid through, recall date, recal date, recalibration date, nächst*, naechst*, fällig*, faellig*,
        gültig bis, kalibriert bis, calibrated until, ablauf, ablaufdatum, следующ*, очередн*, действител*,
        годен до, срок действия, próxim*, prox, vencimiento, vencimento, vence, validade, prochain*, échéance,
        prossim*, scadenza, re calibration date, поверен до, окончания поверки, siguiente calibración,
        vigencia hasta""",
        f"""{_OF_THING}, {_CALIBRATION}, {_DATE}, by, before, until, est, estimated, scheduled, planned,
        required, recall, bis, prüftermin, prüfdatum, до, deadline, annual, approx, calculated, auto, new,
        current, no later than, spätestens, soll, план, планируем*, programada, prevista""",
    ),
    HeadingWords(
        "interval_unit",
        _pairs("interval, frequency, freq, period, cycle, intervall", "unit, units, uom, type, einheit"),
        f"{_SMALL}, {_CALIBRATION}",
    ),
    HeadingWords(
        "interval_months",
        f"{_INTERVAL}, months between",
        f"""{_OF_THING}, {_CALIBRATION}, {_TIME}, recall, required, between, time, times, pro, раз, veces, al,
        por, año, recommended, assigned, current, max calibration, no of, number of, empfohlen*, между,
        entre, calibraciones""",
    ),
    HeadingWords(
        "last_calibrated",
        f"""last cal*, last test*, last check*, last verif*, last done, prev cal*, previous cal*, latest cal*,
        recent cal*, current cal*, calibrated, date of cal*, date cal*,
        {_pairs("cal, calib, calibration", "date, dt, last")}, kalibriert, kalibrierdatum, kal datum,
        datum der kal*, letzte kal*, letzten kal*, letztes kal*, letzte prüfung, letzten prüfung,
        zuletzt geprüft, zuletzt kal*, последней поверки, последняя поверка, последней калибровки,
        последняя калибровка, дата поверки, дата калибровки, última calibra*, fecha de calibra*,
        fecha calibra*, data de calibra*, dernier étalonnage, date d étalonnage, ultima taratura,
        data taratura, cal done, last certified, date certified, last external cal*, datum kalibrierung,
        tag der kalibrierung, letzte dakks kal*, geprüft am, дата проведения поверки, поверки последней,
        última cal, calibración última, calibrado el""",
        f"""{_OF_THING}, {_CALIBRATION}, {_DATE}, last, latest, most, prev, previous, done, performed,
        completed, actual, current, present, letzte*, zuletzt, последней, факт*, última, realizada,
        dernier""",
    ),
    HeadingWords(
        "needs_calibration",
        f"""{_pairs("cal, calibration", "required, req, reqd, needed, needs, requires")}, kalibrierpflicht*,
        prüfpflicht*, kalibrierung erforderlich, subject to calibration, подлежит поверке,
        подлежит калибровке, требуется поверка, требуется калибровка, requiere calibración, {EXEMPTING}""",
        f"{_OF_THING}, is, yes, no, n, ja, nein, j, да, нет, sí",
    ),
    HeadingWords(
        "status",
        """status, state, condition, active, in use, in service, zustand, gerätestatus, prüfmittelstatus,
        gerätezustand, disposition, aktiv, in betrieb, статус, состояние, estado, estatus, situación,
        situação, activo, état, statut, stato""",
        f"""{_OF_THING}, current, is, use, usage, service, operational, lifecycle, inactive, yes, no, n, cal,
        calibration, code, description, aktueller, текущ*, техническое, actual""",
    ),
    HeadingWords(
        "serial_number",
        """serial*, s/n, sn, ser no, ser nr, seriennummer, seriennr, serien nr, serien nummer, fabriknummer,
        fabrik nr, fabrikationsnummer, herstellnummer, заводской, серийный, зав №, serie, matricola""",
        f"{_OF_THING}, {_NUMBER}, {_MAKER}, unit, id, factory, lot, unique, available, marked",
    ),
    HeadingWords(
        "tag",
        f"""tag, asset, inventory no, inventory number, inventory #, inv no, inventar*, инвентарн*, id, ident,
        identifier, identification, identnr, control no, control number, control #, customer tag,
        customer asset, gerätenummer, gerätenr, messmittelnummer, identificación, identificação, código,
        {_pairs(_THINGS, "no, number, nr, #, code")}""",
        f"""{_OF_THING}, {_NUMBER}, inventory, internal, unique, plant, code, ref, lab tag, property tag,
        university tag, barcode, p id, intern, interne, interno""",
    ),
    HeadingWords(
        "range_low",
        f"{_pairs(_RANGE, 'from, low, lower, lo, min, minimum, start, von, от')}, lrv, нижний предел",
        f"{_OF_RANGE}, {_ENDS}",
    ),
    HeadingWords(
        "range_high",
        f"{_pairs(_RANGE, 'to, high, upper, hi, max, maximum, bis, до')}, urv, верхний предел",
        f"{_OF_RANGE}, {_ENDS}",
    ),
    HeadingWords(
        "unit",
        f"{_pairs('unit, units', 'eng, engineering, measuring, measurement')}, unidad de medida, unidades",
        _SMALL,
    ),
    HeadingWords(
        "range",
        """range, messbereich*, anzeigebereich, druckbereich, диапазон, пределы измерени*, rango, alcance,
        faixa, plage""",
        f"""{_OF_RANGE}, from to, min max, von bis, process, test, use, resolution, least count, auflösung,
        предел, рабочий""",
    ),
    HeadingWords(
        "accuracy_class",
        "accuracy, class, genauigkeit*, klasse, класс, точности, clase, classe, exactitud, precisión",
        f"{_OF_THING}, fs, f, span, full, scale, percent, v, e, en 837, din, iso, погрешность",
    ),
    HeadingWords(
        "maker",
        f"{_MAKER}, fabrikat, изготовитель, производитель, marca",
        f"{_OF_THING}, name, original, supplier, vendor, typ, type, lieferant, завод, фирма, предприятие",
    ),
    HeadingWords(
        "model",
        "model, modell*, модель, modelo, gerätemodell, typbezeichnung",
        f"{_OF_THING}, {_NUMBER}, {_MAKER}, name, type, typ, part, catalog*, code, тип, tipo, марка",
    ),
    HeadingWords(
        "description",
        f"""description, desc, descr, designation, nomenclature, bezeichnung, beschreibung, gerätebezeichnung,
        gerätename, prüfmittelbezeichnung, messmittelbezeichnung, наименование, название, descripción,
        descrição, denominación, nombre del equipo, nombre del instrumento, {
            _pairs(f"{_THINGS}, item", "name")
        }""",
        f"""{_OF_THING}, name, short, brief, full, detailed, product, type, function, use, тип,
        заводское обозначение""",
    ),
    HeadingWords("kind", _pairs(f"{_THINGS}, item", "type, kind, category"), _SMALL),
    HeadingWords("notes", "notes, remark*, comment*, bemerkung*", f"{_OF_THING}, general, additional, other"),
)
# Whole headings that say too little to be more than a proposal.
_VAGUE = {
    "last_calibrated": Vocabulary(
        """date, datum, дата, fecha, last, last date, calibration, cal, kalibrierung, поверка, калибровка,
        calibración"""
    ),
    "due_date": Vocabulary("recall, recalibration, validity, gültigkeit, vigencia"),
    "range": Vocabulary("capacity, size, capacidad"),
}
_TIERS = {
    rank: {field: Vocabulary(names) for field, names in tier.items()}
    for rank, tier in ((Rank.EXACT, _NAMES), (Rank.LESSER, _LESSER_NAMES))
}
_EXPLAINING = Vocabulary(
    f"""{_OF_RANGE}, {_NUMBER}, {_DATE}, {_TIME}, required, text, id, fs, f, percent, min, max, en 837,
    погрешность, country"""
)
# These may as well be of a check between two calibrations, or of the calibration before the last.
_SECONDARY = Vocabulary("check, checked, test, tested, testing, prev, previous")
_LONGEST = 120


@lru_cache(maxsize=4096)
def claims_of(heading: str) -> tuple[Claim, ...]:
    """Lists the fields that a heading may name, the surest first."""
    if len(heading) > _LONGEST or not folded(heading):
        return ()
    # "SerialNo" and "NextCalDate" come from databases.
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", split_unit(heading)[0])
    forms = (heading, split_unit(heading)[0], parted)
    if named := _whole_names(forms):
        return named
    fits = [fit for words in _WORDS if (fit := words.fit(parted))]
    # The N of "Gauge S/N" is no newton.
    if known := [
        fit.field for fit in (*fits, *filter(None, (words.fit(heading) for words in _WORDS))) if fit.is_known
    ]:
        return (Claim(Rank.BY_WORDS, known[0]),)
    before, bracket, within = (*re.split(r"([(\[（])", parted, maxsplit=1), "", "")[:3]
    outer = _whole_names([before]) if bracket else ()
    # "Max (FS)" only explains itself, but "Due date (warranty)" is something else.
    if outer and not _EXPLAINING.others_in(within):
        return outer
    proposed = [Claim(Rank.PROPOSAL, claim.field, tuple(folded(within).split())) for claim in outer]
    proposed += [
        Claim(Rank.PROPOSAL, fit.field, fit.foreign) for fit in sorted(fits, key=lambda fit: len(fit.foreign))
    ]
    return (
        *proposed,
        *(Claim(Rank.PROPOSAL, field) for field, names in _VAGUE.items() if names.is_all_of(parted)),
    )


def _whole_names(forms: Sequence[str]) -> tuple[Claim, ...]:
    return tuple(
        Claim(rank, field)
        for rank, tier in _TIERS.items()
        for field, names in tier.items()
        if any(map(names.is_all_of, forms))
    )


def is_secondary(heading: str) -> bool:
    return _SECONDARY.is_in(heading)


def known_field(heading: str) -> str:
    claims = claims_of(heading)
    return claims[0].field if claims and claims[0].rank < Rank.PROPOSAL else ""
