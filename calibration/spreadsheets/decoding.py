"""Bytes to text. A code page is taken unasked only when no other gives words of a language."""

import codecs
import re
from io import BytesIO

from charset_normalizer.md import mess_ratio
from django.utils.translation import gettext as _

from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_KINDS = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"{\\rtf")
_WESTERN = ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "åäöæøé")
_CYRILLIC = ("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1251": _CYRILLIC,
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüâi\u0307",),
}
_RARER = ("cp850", "mac_roman", "cp866", "koi8_r", "cp1253", "cp1257", "gbk", "big5", "cp932", "cp949")
_SYMBOLS = set("°²³µ±–—…№§«»„“”‘’´€£®©™×÷·•½¼¾ºªØø¿¡‰\xa0")
_FAMILIAR = re.compile(
    r"prüf|gerät|wärts|fällig|nächst|эталон|давлен|манометр|номер|наименован|диапазон|поверк|"
    r"\b(?:м?бар|[мк]па|кгс|вверх|вниз|м[1-6])\b|^№$"
)
# No other code page's letters turn into these.
_WESTERN_WORDS = re.compile(
    r"prüf|gerät|wärts|ción\b|ção\b|ções\b|código|número|numéro|[óô]metro|mètre|désignation|étalonn|échéance"
)
_FOREIGN_WORD = re.compile(rb"[\w\x80-\xff]+")
_SAMPLE_BYTES = 500_000
_SAMPLE_WORDS = 2000


def decode(content: bytes, answers: Answers) -> str:
    declared = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked(content)
    is_binary = len(re.findall(rb"[\x00-\x08\x0e-\x1a]", content[:4096])) > len(content[:4096]) / 16
    if content.startswith(_OTHER_KINDS) or (is_binary and not declared):
        raise refusal(_("This is neither text nor a workbook. Save the table as CSV, XLSX, XLS or ODS."))
    try:
        return content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _is_mostly_utf8(content):
            row = error.object[: error.start].decode(declared or "utf-8", "replace").count("\n") + 1
            message = _(
                "A character here is not in the file's encoding, %s. Type it again and save as UTF-8."
            )
            raise refusal(message % (declared or "utf-8").removesuffix("-sig").upper(), row) from None
    return content.decode(_code_page(content, answers))


def _unmarked(content: bytes) -> str | None:
    """Finds UTF-16 without a byte-order mark, by the zero half of each digit and separator."""
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) > len(content[:4096]) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 2 * broken


def _code_page(content: bytes, answers: Answers) -> str:
    lines = b"\n".join(line for line in BytesIO(content) if not line.isascii())[:_SAMPLE_BYTES]
    foreign = [word for word in dict.fromkeys(_FOREIGN_WORD.findall(lines)) if not word.isascii()]
    readings: dict[str, str] = {}
    for page in (*_ALPHABETS, *_RARER):
        try:
            content.decode(page)
        except UnicodeDecodeError:
            continue
        readings[page] = b"\n".join(foreign[:_SAMPLE_WORDS]).decode(page, "replace")
    sound = [page for page in _ALPHABETS if page in readings and _is_language(readings[page], page)]
    distinct = list({readings[page]: page for page in reversed([*sound, *readings])}.values())
    familiar = {
        page: sum(bool(_FAMILIAR.search(word)) for word in readings[page].lower().split())
        for page in distinct
    }
    best = [page for page in distinct if familiar[page] == max(familiar.values()) > 0]
    likely = [page for page in distinct if page in sound and (page in best or not best)] or best
    if _is_western(readings.get("cp1252", "")):
        likely = ["cp1252"]
    distinct.sort(key=lambda page: (page not in likely, mess_ratio(readings[page][:2000], 1.0)))
    question = Question(
        "encoding",
        _("The file does not say which code page it is in. Which of these reads right?"),
        [(page, f"{_sample(readings, page, distinct)} ({page})") for page in distinct],
    )
    return require_answer(question, answers, likely=likely)


def _is_western(text: str) -> bool:
    """Judges each word by itself, since a Spanish list names German manufacturers too."""
    if not _WESTERN_WORDS.search(text.lower()):
        return False
    return _is_language(text, "cp1252") or all(_is_language(word, "cp1252") for word in text.split())


def _sample(readings: dict[str, str], page: str, pages: list[str]) -> str:
    """Picks words in which this reading differs from its nearest rival."""
    rival = set(readings[pages[1 % len(pages)] if page == pages[0] else pages[0]].split())
    words = sorted(readings[page].split(), key=lambda word: word in rival)
    return "".join(char for char in " ".join(words[:4])[:48] if char.isprintable())


def _is_language(text: str, page: str) -> bool:
    letters = {char for char in "".join(set(text) - _SYMBOLS).lower() if not char.isascii()}
    if not any(letters <= set(alphabet) for alphabet in _ALPHABETS[page]):
        return False
    if re.search(r"[^\W\d_][³¼½¾¿„«±£™][^\W\d_]", text):
        return False
    words = [word for word in re.findall(r"[^\W\d_²³µºªØø]+", text) if not word.isascii()]
    odd = sum(not _is_word(word, cyrillic=page == "cp1251") for word in words)
    return odd <= len(words) / 5


def _is_word(word: str, *, cyrillic: bool) -> bool:
    plain = sum(char.isascii() for char in word)
    if cyrillic and word.lower() in ("мпа", "кпа", "гпа"):
        return True
    fits = plain == 0 if cyrillic else plain > 0 or word == "à"
    return fits and (word.islower() or word.isupper() or word.istitle())
