import pytest
from django.urls import reverse
from django.utils.translation.trans_real import DjangoTranslation

from calibration.accounts.services import people
from labweb import catalogues


@pytest.fixture(scope="session")
def known_messages():
    return set(catalogues.messages())


@pytest.fixture(autouse=True)
def no_untranslated_message(monkeypatch, known_messages):
    asked, translate = set(), DjangoTranslation.gettext

    def noting(self, message):
        if self.language() != "en":
            asked.add(message)
        return translate(self, message)

    # The first link in a mail would otherwise import the pages, and their labels, in its language.
    reverse("home")
    monkeypatch.setattr(DjangoTranslation, "gettext", noting)
    yield
    # Django's own catalogue has the comma of a list.
    assert asked - known_messages - {", "} == set()


@pytest.fixture
def speaks(world):
    def choose(language, **values):
        people.update_customer(
            actor=world.manager, customer=world.owner, values={"language": language, **values}
        )

    return choose
