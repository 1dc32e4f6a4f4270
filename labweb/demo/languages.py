"""Two customers who get their certificates in another language than English."""

from calibration.accounts.services import people
from calibration.models import Instrument
from calibration.models.languages import Language
from labweb.demo.history import drifted, gauge
from labweb.demo.stage import Stage

_DAYS_AGO = 4


def abroad(stage: Stage) -> None:
    _calibrate(
        stage,
        {
            "name": "Musterwerk Armaturen",
            "address": "Beispielweg 7\n00000 Musterstadt",
            "language": Language.GERMAN_AND_ENGLISH,
        },
        tag="DM-1.07",
        description="Prüfstandsmanometer",
        source="Klasse auf dem Zifferblatt (EN 837)",
        condition="Sauber und unbeschädigt.",
    )
    _calibrate(
        stage,
        {
            "name": "Вымышленный насосный завод",
            "address": "ул. Примерная, д. 5\n000000 Образцово",
            "language": Language.RUSSIAN,
        },
        tag="МН-2.14",
        description="Манометр насосной станции",
        source="Класс точности на циферблате",
        condition="Чистый, без повреждений.",
    )


def _calibrate(
    stage: Stage, firm: dict[str, str], *, tag: str, description: str, source: str, condition: str
) -> None:
    with stage.days_ago(_DAYS_AGO):
        owner = people.create_customer(actor=stage.manager, values={**firm, "due_date_on_certificates": True})
        item = gauge(stage, owner, tag, description, "10", "0.2", registered=_DAYS_AGO, limit_source=source)
        standard = Instrument.objects.get(serial_number="RG-25")
        run = stage.start(item, standard=standard, condition_on_receipt=condition)
        stage.type_in(run, drifted(item, 0.3))
        stage.issue(run)
