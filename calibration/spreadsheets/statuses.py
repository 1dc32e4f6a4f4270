"""Whether a listed instrument is in use, and whether it needs calibration. An unknown word is asked."""

import re
from collections.abc import Iterable
from functools import lru_cache

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.problems import Answers, Question
from calibration.spreadsheets.words import Glossary, Vocabulary, folded

# The values of `Instrument.Status`, and one for an instrument that is in use and never due.
IN_USE, RETIRED, OUT_OF_SERVICE, NO_CALIBRATION = "in_use", "retired", "out_of_service", "no_calibration"
NOT_RECALLED = (RETIRED, OUT_OF_SERVICE, NO_CALIBRATION)
_MOST_ASKED = 20
_NO_CALIBRATION = """ncr, cnr, npcr, ico, no cal, non cal, not required, not req, not reqd, not needed,
    none required, no calibration, no cal required, no cal req*, no cal req d, not req d, cal not req*,
    no calibration req*, no calib req*, no cal necessary, no cal needed, no calibration required,
    no calibration needed, no calibration necessary, needs no calibration, no periodic calibration,
    no periodic calibration required, cal not required, calibration not required, calibration not needed,
    not subject to calibration, does not require calibration, reference only, ref only, for reference only,
    for reference, indication only, for indication only, indicator only, info only, information only,
    for information only, initial cal only, initial calibration only, exempt, cal exempt,
    nicht kalibrierpflichtig, nicht prüfpflichtig, keine kalibrierung, keine kalibrierung erforderlich,
    keine kalibrierung nötig, keine kalibrierung notwendig, kalibrierung nicht erforderlich,
    nicht erforderlich, kalibrierfrei, nur anzeige, nur zur anzeige, nur zur information, не требуется,
    не подлежит, не подлежит поверке, поверке не подлежит, не подлежит калибровке, калибровке не подлежит,
    поверка не требуется, калибровка не требуется, не требует поверки, не требует калибровки, индикатор,
    no requiere, no requiere calibración, no requerida, solo referencia, solo indicación,
    n/r, for ref only, calibration not applicable, cal not applicable, nicht notwendig, nicht nötig,
    не поверяется, не калибруется, без поверки, без калибровки, no necesita, no necesita calibración,
    não requer calibração, non requis, non soumis"""
_NO_CALIBRATION_WORDS = Vocabulary(_NO_CALIBRATION)
_STATUSES = Glossary(
    in_use="""in use, inuse, active, in service, in operation, operational, operating, installed, deployed,
        issued, available, serviceable, working, good, ok, okay, current, valid, calibrated, in cal date,
        in date, due, due soon, cal due, overdue, past due, expired, pass, passed, aktiv, in betrieb,
        im einsatz, in gebrauch, in benutzung, in verwendung, in nutzung, verwendbar, einsatzbereit,
        freigegeben, frei, gültig, kalibriert, fällig, überfällig, io, i o, in ordnung, в эксплуатации,
        эксплуатируется, эксплуатация, в работе, используется, действующ*, действует, активен, активн*,
        исправен, исправн*, годен, рабоч*, поверен, просрочен, activo, activa, en uso, en servicio, operativo,
        operativa, vigente, calibrado, vencido, ativo, em uso, actif, en service, attivo, in uso, actief,
        in gebruik, in cal, out of cal, within calibration, in tolerance, calibration due, not due,
        due in days, up to date, compliant, complete, completed, done, new, live, spare, in stock,
        ready to deploy, checked out, alta, bueno""",
    at_lab="""at the lab, at lab, in calibration, at calibration, out for cal, out for calibration,
        being calibrated, in kalibrierung, zur kalibrierung, im labor, на поверке, в поверке, на калибровке,
        в лаборатории, en calibración, em calibração, en étalonnage, in taratura""",
    out_of_service="""out of service, oos, out of use, not in use, not in service, out of order, quarantine*,
        on hold, suspended, blocked, do not use, broken, damaged, defective, faulty, repair, in repair,
        under repair, out for repair, missing, außer betrieb, ausser betrieb, nicht in betrieb,
        nicht im einsatz, gesperrt, defekt, reparatur, in reparatur, vermisst, не используется,
        не эксплуатируется, неисправ*, в ремонте, на ремонте, ремонт, на консервации, консервация,
        законсервирован*, забракован*, брак, не годен, fuera de servicio, fuera de uso, en reparación,
        averiado, dañado, fora de uso, fora de serviço, hors service, en réparation, fuori servizio,
        fuori uso, buiten gebruik""",
    retired="""retired, inactive, not active, scrapped, scrap, disposed, disposed of, discarded, withdrawn,
        withdrawn from service, withdrawn from use, removed from service, decommissioned, obsolete, sold,
        lost, stolen, destroyed, written off, archive, archived, deleted, deactivated, condemned, inaktiv,
        ausgemustert, ausgesondert, ausgeschieden, verschrottet, entsorgt, stillgelegt, verkauft, verloren,
        archiv, archiviert, списан*, утилизирован*, выведен из эксплуатации, выведено из эксплуатации,
        снят с эксплуатации, утерян*, продан*, неактив*, архив, в архиве, baja, de baja, dado de baja,
        dada de baja, inactivo, inactiva, retirado, retirada, desechado, descartado, obsoleto, perdido,
        vendido, inativo, desativado, sucateado, baixado, inactif, réformé, rebuté, mis au rebut, dismesso,
        baja definitiva, rottamato, inattivo, inactief, afgevoerd""",
    no_calibration=_NO_CALIBRATION,
)
_DETAILS = re.compile(r" (?:on|in|since|am|seit|el|г|по акту(?: no)?(?: от)?)$")
_YES_OR_NO = Glossary(
    yes="yes, y, true, x, 1, required, ja, j, wahr, да, истина, sí, sim, oui, verdadero",
    no="no, n, false, 0, nein, falsch, нет, ложь, não, non, falso",
)
# Headings under which a yes means that it needs no calibration.
EXEMPTING = """no cal req*, no calibration req*, no cal needed, no calibration needed, cal not req*,
    calibration not req*, calibration not needed, needs no calibration, reference only, indication only,
    cal exempt, calibration exempt, nicht kalibrierpflichtig, nicht prüfpflichtig, keine kalibrierung,
    не подлежит поверке, не подлежит калибровке, поверка не требуется, no requiere calibración"""
_EXEMPTING = Vocabulary(EXEMPTING)
# Headings under which a yes means that it is in use.
_AFFIRMING = Vocabulary("active, in use, in service, aktiv, in betrieb, activo")


@lru_cache(maxsize=4096)
def says_no_calibration(cell: str) -> bool:
    parts = [part for part in cell.replace(")", "(").replace(" - ", "(").split("(") if folded(part)]
    return bool(parts) and all(map(_NO_CALIBRATION_WORDS.is_all_of, parts))


def yes_or_no(cell: str) -> bool | None:
    meaning = _YES_OR_NO.meaning_of(cell)
    return meaning == "yes" if meaning else None


def exempts(heading: str) -> bool:
    return _EXEMPTING.begins(heading)


@lru_cache(maxsize=4096)
def status_named(cell: str, heading: str = "") -> str:
    if _AFFIRMING.is_in(heading) and (flag := yes_or_no(cell)) is not None:
        return IN_USE if flag else RETIRED
    return _STATUSES.meaning_of(cell) or _status_with_details(cell[:200])


def _status_with_details(cell: str) -> str:
    """Reads "2 - Inactive", "Scrapped on 3/4/2021" and "Retired (broken)", but not "Lost - in use"."""
    parts = re.split(r"[(),;]| - ", re.sub(r"\d", "", cell))
    words = [part for part in (_DETAILS.sub("", folded(part)).strip() for part in parts) if part]
    meanings = set(map(_STATUSES.meaning_of, words))
    if meanings == {RETIRED, OUT_OF_SERVICE}:
        return RETIRED
    return meanings.pop() if len(meanings) == 1 else ""


def ended(cell: str) -> str:
    """Gives the status of a word such as "Scrapped" that stands in place of a due date."""
    status = _STATUSES.meaning_of(cell)
    return status if status in (RETIRED, OUT_OF_SERVICE) else ""


def speaks_against_recall(text: str) -> bool:
    """Tells whether any of its words names a status in which an instrument is not recalled."""
    return any(_STATUSES.has(status, text) for status in NOT_RECALLED)


def status_question(key: str, text: str) -> Question:
    choices = [
        (IN_USE, _("In use")),
        (NO_CALIBRATION, _("In use, and needs no calibration")),
        (OUT_OF_SERVICE, _("Out of service for now")),
        (RETIRED, _("Retired")),
    ]
    return Question(key, text, choices)


class StatusReader:
    """Reads a column of statuses. `questions` holds the words that it does not know."""

    def __init__(self, heading: str, cells: Iterable[str], answers: Answers) -> None:
        self._meanings: dict[str, str] = {}
        asked: dict[str, Question] = {}
        for cell in cells:
            if not cell.strip("-–—− ") or folded(cell) in ("n a", "na", "unknown"):
                continue
            self._meanings[cell] = status_named(cell, heading)
            if not self._meanings[cell]:
                # "A+" is not "A-", and a tick has no letters.
                signs = [f"{ord(sign):x}" for sign in cell[:60] if not (sign.isalnum() or sign in " .,/()")]
                key = "_".join(["status", *folded(cell[:60]).split(), *signs])
                question = status_question(key, _("What does the status %s mean?") % quoted(cell))
                self._meanings[cell] = question.answer_in(answers) or ""
                if not self._meanings[cell] and len(asked) < _MOST_ASKED:
                    asked.setdefault(key, question)
        self.questions = list(asked.values())

    def read(self, cell: str) -> str:
        """Gives nothing for an empty cell, and while its word is in question."""
        return self._meanings.get(cell, "")
