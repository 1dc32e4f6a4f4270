from gettext import GNUTranslations

import pytest
from django.core.management import CommandError, call_command

from calibration.models.languages import writing_in
from calibration.reports.stored_words import finding, term
from labweb import catalogues


@pytest.mark.parametrize("language", catalogues.LANGUAGES)
def test_every_message_is_translated_with_its_placeholders_and_compiled(language, known_messages):
    assert list(catalogues.faults(language)) == []
    written = catalogues.translations(language)
    with catalogues.path_of(language, "mo").open("rb") as file:
        compiled = GNUTranslations(file)._catalog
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
    assert [each for each in lines if each.startswith("de")] == [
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


def test_the_points_of_a_finding_and_the_names_of_corrections():
    with writing_in("de"):
        assert finding("At 0.5; 1.5 l.s1.5: The result does not depend on “a”.") == (
            "Bei 0,5; 1,5 l.s1.5: Das Ergebnis hängt nicht von “a” ab."
        )
        assert term("Nonlinearity (S-1.5), not corrected") == "Nichtlinearität (S-1.5), nicht korrigiert"
        assert term("Tilt 1.5 (S-1)") == "Tilt 1.5 (S-1)"
