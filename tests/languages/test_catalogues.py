import json
from hashlib import sha256

import pytest
from babel.messages.mofile import read_mo
from django.core.management import CommandError, call_command

from calibration.metrology.evaluation import evaluate, read_frozen
from calibration.models import Computation
from calibration.models.languages import writing_in
from labweb import catalogues
from tests.languages.runs import KINDS


@pytest.mark.parametrize("language", catalogues.LANGUAGES)
def test_every_message_is_translated_with_its_placeholders_and_compiled(language, known_messages):
    assert list(catalogues.faults(language)) == []
    written = catalogues.translations(language)
    with catalogues.path_of(language, "mo").open("rb") as file:
        compiled = {message.id: message.string for message in read_mo(file)}
    assert set(written) == known_messages
    assert {message: text for message, text in compiled.items() if message} == written


def test_the_command_names_what_is_missing_or_has_other_placeholders(settings, tmp_path):
    damaged = catalogues.path_of("de", "po").read_text().replace('"Seriennummer %s"', '"Seriennummer"')
    settings.LOCALE_PATHS = [tmp_path]
    for language, text in (("de", damaged), ("ru", "")):
        catalogues.path_of(language, "po").parent.mkdir(parents=True)
        catalogues.path_of(language, "po").write_text(text)
    with pytest.raises(CommandError) as refusal:
        call_command("translate")
    lines = str(refusal.value).splitlines()
    assert [line for line in lines if line.startswith("de")] == [
        "de: the translation of “serial number %s” has other placeholders."
    ]
    assert "ru: “Result” is not translated." in lines


def test_a_message_joins_the_catalogues_from_any_folder_by_its_mark(settings, tmp_path):
    folder = tmp_path / "calibration/methods/new"
    folder.mkdir(parents=True)
    (folder / "report.py").write_text('# Customers read this file.\nTITLE = _("In a marked file")\n')
    (folder / "checks.py").write_text(
        'A = Wording("a", "A warning")\nB = StaffWording("b", "A blocker")\nC = _("On a page")\n'
        '# Customers read this.\n@cache\ndef title():\n    return _("In a marked function")\n'
    )
    settings.BASE_DIR = tmp_path
    found = {text for text, source in catalogues.messages().items() if "methods/new" in source}
    assert found == {"In a marked file", "A warning", "In a marked function"}


def test_a_stored_result_is_read_in_another_language_and_leaves_typed_text_alone():
    standard = {"name": "S-1.5", "uncertainty": {"absolute": 0.01}, "drift": {"bound": 0.1}}
    x = {"name": "x", "value": 1, "standard": standard}
    unused = {"name": "a", "label": "Drift", "value": 1}
    points = [{"nominal": "0.5", "inputs": [x, unused]}, {"nominal": "1.50", "inputs": [x, unused]}]
    calculation = {"method": "rmg-115", "unit": "l.s1.5", "equation": "x"}
    calculation["points"] = [*points, {"nominal": 2, "inputs": [x]}]
    _calculation, result = read_frozen(calculation, json.loads(json.dumps(evaluate(calculation))))
    with writing_in("ru"):
        assert [finding.message for finding in result.findings] == [
            "При 0,5; 1,50 l.s1.5: Результат не зависит от “a”."
        ]
        assert [str(row.phrase or row.label) for row in result.points[0].budget[2:]] == [
            "Дрейф (S-1.5)",
            "Drift",
        ]
        assert evaluate(calculation)["findings"][0]["message"].startswith("At 0.5; 1.50 l.s1.5: The")


def test_a_monte_carlo_answer_that_the_first_release_stored_in_english_is_worked_out_again(world):
    run = KINDS["line-monte_carlo"](world)
    stored = Computation.objects.get()
    assert world.assess(run).awaited == []
    first_key = sha256(json.dumps(stored.calculation, sort_keys=True).encode()).hexdigest()
    Computation.objects.update(digest=first_key)
    assert world.assess(run).awaited == [stored.calculation]
