from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _


class Scale(TextChoices):
    """What a page may draw a chart's deviations in."""

    OWN = "own", _("As measured")
    SPAN = "span", _("% of span")
    READING = "reading", _("% of reading")
    LIMIT = "limit", _("Tolerance = 1")
