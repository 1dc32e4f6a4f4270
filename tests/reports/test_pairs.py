import pytest

from calibration.reports.pairs import SEPARATOR, printed_halves


@pytest.mark.parametrize(
    ("german", "english", "printed"),
    [
        ("Messschieber, Fassung 2", "Messschieber, version 2", "version 2"),
        ("At 10 s, check: Öl.", "At 10 s, check: Oil.", "At 10 s, check: Oil."),
        ("At 10 s, it lags. Grund: Alt", "At 10 s, it lags. Reason: Alt", "At 10 s, it lags. Reason: Alt"),
    ],
)
def test_a_label_gives_its_name_once_and_a_sentence_keeps_its_start(german, english, printed):
    assert printed_halves(f"{german}{SEPARATOR}{english}") == (german, printed)
