from django.db import models
from django.utils.translation import gettext_lazy as _


class Language(models.TextChoices):
    """Of what a customer is sent. A pair gives every text in both, and figures as the first writes them."""

    ENGLISH = "en", _("English")
    GERMAN = "de", _("German")
    RUSSIAN = "ru", _("Russian")
    GERMAN_AND_ENGLISH = "de+en", _("German and English")
    RUSSIAN_AND_ENGLISH = "ru+en", _("Russian and English")
