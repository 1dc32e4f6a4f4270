"""Which column of an instrument list holds what."""

import re
from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import Glossary, Vocabulary

INSTRUMENT_COLUMNS: dict[str, StrOrPromise] = {
    "number": _("Lab number"),
    "tag": _("Tag"),
    "serial_number": _("Serial number"),
    "description": _("Description"),
    "kind": _("Kind"),
    "maker": _("Manufacturer"),
    "model": _("Model"),
    "range": _("Range"),
    "range_low": _("Range from"),
    "range_high": _("Range to"),
    "unit": _("Unit"),
    "pressure_type": _("Type of pressure"),
    "accuracy_class": _("Class"),
    "interval_months": _("Interval"),
    "last_calibrated": _("Last calibrated"),
    "due_date": _("Due date"),
    "notes": _("Notes"),
}

# Headings that name a field when they are the whole heading.
_NAMES = {
    "number": "lab number",
    "tag": """tag, tag no, tag number, tag #, tag id, asset, asset no, asset number, asset #, asset id,
        asset tag, instrument id, equipment id, equipment no, gauge id, gage id, owner's tag, inventarnummer,
        inventar nr, inv nr, prüfmittelnummer, prüfmittel nr, prüfmittelnr, pm nr, kennzeichen, инв №,
        инв номер, инвентарный номер, инвентарный №, тег, código, identificación""",
    "serial_number": """serial, serial no, serial number, serial #, s/n, sn, ser no, ser nr,
        ser #, ser num, s no, seriennummer,
        serien nr, seriennr, fabriknummer, fabr nr, werknummer, зав №, зав номер, заводской номер,
        заводской №, серийный номер, serie, série""",
    "description": """description, desc, descr,
        bezeichnung, benennung, beschreibung, наименование, наименование си,
        название, описание, descripción, descrição, désignation, descrizione""",
    "kind": "kind, art, geräteart, вид, вид си",
    "maker": """maker, make, manufacturer, mfr, mfg, mfgr, manuf, manufact, oem,
        brand, hersteller, fabrikat, производитель, изготовитель,
        marca, fabricante, fabricant, marque, costruttore""",
    "model": "model, model no, model number, model #, modell, модель, modelo, modèle, modello",
    "range": """range, measuring range, measurement range, pressure range, messbereich, bereich,
        anzeigebereich, диапазон, диапазон измерений, диапазон измерения, пределы измерений, rango, alcance,
        faixa, plage, intervalo de medida, intervalo de medición""",
    "range_low": """range from, range low, range min, range start, min range, low range, lower range, lrv,
        lower range value, messbereich von, bereich von, messbereich min, messbereichsanfang, messanfang,
        нижний предел, диапазон от""",
    "range_high": """range to, range high, range max, range end, max range, high range, upper range, urv,
        upper range value, full scale, messbereich bis, bereich bis, messbereich max, messbereichsende,
        messende, endwert, верхний предел, впи, диапазон до""",
    "unit": """unit, units, uom, range unit, pressure unit, unit of measure*, einheit, maßeinheit, ед, ед изм,
        единица, единицы, единица измерения, единицы измерения, unidad, unidade, unité""",
    "pressure_type": "pressure type, type of pressure, measures, druckart, вид давления, тип давления",
    "accuracy_class": """class, accuracy class, klasse, kl, genauigkeitsklasse, güteklasse, класс,
        класс точности, кл т, кт, clase, classe""",
    "interval_months": """interval, frequency, freq, months, monate, period, cycle, intervall, turnus,
        zyklus, интервал, мпи, периодичность, intervalo, frecuencia, periodicidad, périodicité""",
    "last_calibrated": """last calibrated, last calibration, last cal, calibrated, calibrated on, cal date,
        calibration date, date of calibration, date calibrated, letzte kalibrierung, kalibriert am,
        kalibrierdatum, prüfdatum, дата поверки, дата калибровки, fecha de calibración, fecha calibración,
        data de calibração""",
    "due_date": "due, due date, next calibration, fällig, fällig am, gültig bis, годен до, vencimiento",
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
    "accuracy_class": "accuracy, acc, accy, acc class, limit, tolerance, genauigkeit, точность, exactitud",
}
# Words that name a field anywhere in a heading. The first that fits decides.
_WORDS = Glossary(
    due_date="""due, next, expiry, expir*, valid until, nächste*, naechste*, fällig*, следующ*, очередн*,
        действительн*, próxim*, prochain*""",
    interval_months="""interval, cal freq*, calib freq*, calibration freq*, recal freq*, test freq*,
        frequency of cal*, cal int, cal intvl, cal period*, calibration period*, cal cycle, calibration cycle,
        recall period, recal period, periodicity, kal intervall, kalibrierfrist, kalibrierturnus, prüfzyklus,
        prüfturnus, межповерочн*, межкалибровочн*, intervall,
        kalibrierintervall, prüfintervall, kalibrierzyklus, prüffrist, интервал, периодичность, frecuencia,
        мпи, periodo, intervalo de calibración""",
    last_calibrated="""last cal*, cal date, calib date, calibration date, date of cal*, date cal*,
        prev cal*, previous cal*, last test*, last check*, zuletzt kal*,
        letzte kal*, letzte prüfung, letzten kal*,
        последней поверки, последняя поверка, последней калибровки, последняя калибровка, última calibra*""",
    serial_number="serial, seriennummer, serien nr, заводской, серийный, de serie",
    tag="tag no, tag number, inventory no, inventory number, inventar*, инвентарн*, inventario",
    range_low="нижний предел",
    range_high="верхний предел",
    range="range, messbereich, диапазон",
    maker="manufacturer, hersteller, изготовитель, производитель",
    model="model, modell",
    description="description, bezeichnung, наименование, descripción",
)
# "Last calibrated by" is a person, and "Output range" a signal.
_ELSEWHERE = Vocabulary(
    """by, durch, certificate, cert, result, status, days until, days left, overdue, output, signal, ausgang*,
    выход*, temperature, customer, owner, kunde*, организаци*, location"""
)
_TIERS = [{field: Vocabulary(names) for field, names in tier.items()} for tier in (_NAMES, _LESSER_NAMES)]


def fields_named(heading: str) -> list[tuple[int, str]]:
    """Lists the fields that a heading may name, each with its rank: the lower, the surer."""
    if not heading or len(heading) > 120:
        return []
    forms = {heading, split_unit(heading)[0], re.sub(r"[(\[（].*", "", heading)}
    found = [
        (rank, field)
        for rank, tier in enumerate(_TIERS)
        for field, names in tier.items()
        if any(map(names.is_all_of, forms))
    ]
    if found or _ELSEWHERE.is_in(heading):
        return found
    return [(2, field)] if (field := _WORDS.meaning_in(heading)) else []


def match_columns(headings: Sequence[str]) -> tuple[dict[int, str], dict[str, list[int]]]:
    """Finds each column's field, and the fields that several columns claim with equal right."""
    claims = sorted(
        (rank, order, index, field)
        for index, heading in enumerate(headings)
        for order, (rank, field) in enumerate(fields_named(heading))
    )
    fields: dict[int, str] = {}
    ranks: dict[str, int] = {}
    holders: dict[str, list[int]] = {}
    for rank, _order, index, field in claims:
        if index not in fields and (ranks.setdefault(field, rank) == rank or field == "notes"):
            fields[index] = field
            holders.setdefault(field, []).append(index)
    return fields, {
        field: indexes for field, indexes in holders.items() if len(indexes) > 1 and field != "notes"
    }
