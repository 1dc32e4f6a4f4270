import re

import pytest

from calibration import metrology
from calibration.lab import services as lab
from calibration.reports import svg
from calibration.reports.blocks import Chart, Part
from calibration.reports.pairs import SEPARATOR, halves
from certificates import dcc
from certificates.contents import Contents, contents_of
from certificates.models import Pdf
from certificates.services import issuing, rendering
from tests.certificates.dcc.checking import assert_valid, found
from tests.languages.runs import KINDS, TYPED, bourdon, replacing

_NOT_PRINTED = {"record", "kind", "holds", "style", "language", "decimal_mark", "budget"}
_CLAUSES = ["9.3", "10.2", "Z540.3", "50.2.038"]
# The tests' own names, and the symbols and abbreviations that every language has.
_LATIN = "Test Lab Street First Firm Road Clean The dial Reference REF Usual Accepted for the test blank "
_LATIN += "bar hPa DKD ILAC ANSI NCSL JCGM CMC max exp xref ycal yref"


def texts(part):
    if isinstance(part, str):
        yield part
    elif isinstance(part, list):
        for each in part:
            yield from texts(each)
    elif isinstance(part, Part):
        for name, each in part:
            is_code = name == "verdict" and each.isascii() and each.islower()
            yield from () if name in _NOT_PRINTED or is_code else texts(each)


def charts(contents):
    blocks = [block for section in contents.sections for block in section.blocks]
    return [chart for block in blocks for chart in getattr(block, "charts", ())]


def ticks(chart: Chart):
    return re.findall(r">(−?[\d.,]+)</text>", svg.draw(chart))


def figures(text):
    for verbatim in (*TYPED.values(), *_CLAUSES):
        text = re.sub(rf"(?<![\d.]){re.escape(verbatim)}(?!\d)", "", text)
    text = re.sub(r"(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", text)
    return sorted(re.findall(r"\d+(?:[.,]\d+)*", text))


def with_commas(numbers):
    return sorted(number.replace(".", ",") for number in numbers)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_run_is_whole_in_every_language_with_the_same_digits(world, speaks, kind):
    run, written = world.submit(KINDS[kind](world)), {}
    assessment = world.assess(run)
    for language in ("en", "de", "ru", "ru+en"):
        assessment.run.instrument.owner.language = language
        written[language] = contents_of(assessment, world.lab)
    speaks("ru+en")
    english = written.pop("en")
    for language, contents in written.items():
        assert contents.record == english.record
        own = contents.model_copy(update={"statements": contents.statements[: len(english.statements)]})
        for original, text in zip(texts(english), texts(own), strict=True):
            for each in filter(None, halves(text)):
                assert figures(each) == with_commas(figures(original)), (language, original, each)
                assert not re.search(r"\d{4}-\d\d-\d\d", each)
                assert all(typed in each for typed in TYPED.values() if typed == original)
        for original, chart in zip(charts(english), charts(contents), strict=True):
            assert sorted(ticks(chart)) == with_commas(ticks(original))
    allowed = set(re.findall(r"\w+", f"{_LATIN} {run.procedure}"))
    assert set(re.findall(r"[A-Za-z][a-z]{2,}", " ".join(texts(written["ru"])))) - allowed == set()

    certificate = issuing.approve_run(
        actor=world.manager, run=run, fingerprint=written["ru+en"].fingerprint()
    )
    stages = list(certificate.run.frozen_results.values_list("stage", "calculation", "result"))
    assert not re.search("[а-я]", str(stages))
    for _stage, calculation, result in stages:
        assert metrology.evaluate(calculation) == result
    xml = dcc.write(Contents.model_validate(certificate.contents), stages)
    assert SEPARATOR not in xml.decode()
    assert not re.search("[а-я]", " ".join(found(xml, "//dcc:content[not(@lang='ru')]/text()")))


@pytest.mark.parametrize("language", ["ru", "de+en"])
def test_the_digital_certificate_is_valid(world, speaks, language):
    speaks(language)
    certificate = world.approve(world.submit(world.caliper_run()))
    stages = list(certificate.run.frozen_results.values_list("stage", "calculation", "result"))
    assert_valid(dcc.write(Contents.model_validate(certificate.contents), stages))


def test_a_pair_prints_words_twice_and_figures_once(world, speaks, pdf_text, as_user):
    speaks("de+en")
    certificate = world.approve(world.submit(bourdon(world)))
    rendering.perform(certificate.render_id)
    text = pdf_text(Pdf.objects.get().content)
    for words in ("Kalibrierschein", "Calibration certificate", "Seite 2 von", "Page 2 of", "Überdruck"):
        assert words in text
    for words in ("Stickstoff", "Nitrogen", "Mitte des Zifferblatts", "the decimal mark is the comma"):
        assert words in " ".join(text.split())
    assert (text.count("(21,6 ± 0,5) °C"), text.count("1.234"), text.count("21.6")) == (1, 1, 0)
    assert f"{certificate.issued_on:%d.%m.%Y}" in text
    assert found(Pdf.objects.get().dcc, "//dcc:content[text()='Stickstoff']/@lang") == ["de"]

    page = as_user(world.customer).get(certificate.get_absolute_url()).text
    assert 'Auftraggeber <span class="second" lang="en">Customer</span>' in page
    assert "Results as CSV" in page
    labels = as_user(world.technician).get(f"/certificates/labels/?chosen={certificate.pk}").text
    assert f"Calibrated</span></span> {certificate.run.calibrated_on:%d.%m.%Y}" in labels
    assert SEPARATOR not in page + labels


def test_what_users_typed_is_not_translated_or_taken_for_a_pair(world, speaks, as_user):
    speaks("de+en")
    certificate = world.issued(medium="Pass", mounting_position="Upright", remarks=f"<i>1.5{SEPARATOR}Oil")
    assert {"Pass", "Upright", "<i>1.5\nOil"} <= set(texts(Contents.model_validate(certificate.contents)))
    assert "<i>1.5" not in as_user(world.customer).get(certificate.get_absolute_url()).text


def test_a_customer_with_no_language_gets_the_labs(world, speaks):
    lab.update_lab(actor=world.manager, values={"language": "ru"})
    assert world.issued().contents["labels"]["title"] == "Сертификат калибровки"
    speaks("en")
    assert world.issued().contents["labels"]["title"] == "Calibration certificate"


@pytest.mark.parametrize(
    ("language", "rows"),
    [
        (
            "en",
            [
                ["Method: Pressure medium", "Nitrogen", "Dry air"],
                ["Results: Measured values, row 3 (24.03 bar)"],
            ],
        ),
        ("ru", [["Метод калибровки: Среда передачи давления", "Азот", "Сухой воздух"]]),
        (
            "de+en",
            [
                [
                    f"Umgebungsbedingungen: Temperatur{SEPARATOR}Ambient conditions: Temperature",
                    "(21,6 ± 0,5) °C",
                    "(22,4 ± 0,5) °C",
                ],
                [
                    f"Messergebnisse: Messwerte, Zeile 3 (24,03 bar){SEPARATOR}"
                    "Results: Measured values, row 3 (24,03 bar)",
                    "M1 ↑: 24,2 bar",
                    "M1 ↑: 24,3 bar",
                ],
            ],
        ),
    ],
)
def test_a_replacement_keeps_its_originals_language_and_lists_its_changes_in_it(
    world, speaks, language, rows
):
    speaks(language)
    original = world.issued()
    speaks("de")
    contents = Contents.model_validate(world.approve(world.submit(replacing(world, original))).contents)
    assert contents.language == language
    listed = [row.cells for row in contents.changes.blocks[0].rows]
    for row in rows:
        assert row in [each[: len(row)] for each in listed]
    assert all(cell.count(SEPARATOR) <= 1 for row in listed for cell in row)
    assert len(listed) == 5
