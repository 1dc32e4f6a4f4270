from gettext import GNUTranslations

import pytest
from django.core.management import CommandError, call_command

from calibration.models.languages import writing_in
from calibration.reports.stored_words import PLACEHOLDER, finding, term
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
    assert "ru: “Verdict” is not translated." in lines


def filled(message, figure):
    def value(each):
        if each[0] == "%%":
            return "%"
        return "12" if each[0].endswith("d") else "“x1”" if "%s " in message[:3] else figure

    return PLACEHOLDER.sub(value, message)


@pytest.mark.parametrize("language", catalogues.LANGUAGES)
def test_each_finding_of_the_maths_is_recognised_alone_and_after_another(language):
    known = catalogues.translations(language)
    messages = [each for each, source in catalogues.messages().items() if "/metrology/" in source]
    assert len(messages) > 25
    english = [filled(each, "0.5") for each in messages]
    # A translation may put a word before a name that the original starts with.
    expected = [filled(known[each], "“x1”" if each.startswith("%s ") else "0,5") for each in messages]
    with writing_in(language):
        assert [finding(each) for each in english] == expected
        assert finding(" ".join(english)) == " ".join(expected)
        assert finding(" ".join(english[::-1])) == " ".join(expected[::-1])


def test_the_points_of_a_finding_and_the_names_of_corrections():
    with writing_in("de"):
        assert finding("At 0.5; 1.5 l.s1.5: The result does not depend on “a”.") == (
            "Bei 0,5; 1,5 l.s1.5: Das Ergebnis hängt nicht von “a” ab."
        )
        assert term("Nonlinearity (S-1.5), not corrected") == "Nichtlinearität (S-1.5), nicht korrigiert"
        assert term("Tilt 1.5 (S-1)") == "Tilt 1.5 (S-1)"
