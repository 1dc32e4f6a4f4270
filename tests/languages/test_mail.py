import re

import pytest

from calibration.accounts.services import people, sign_ins
from calibration.impact.services import impacts
from calibration.models import Instrument, Mail
from calibration.recall.services import reminders
from certificates.services import notices
from tests.world import DIGITAL, EXACT, table

ADDRESS = "first@example.com"


def every_kind_of_mail(world):
    """Gives the day on which an instrument is due."""
    people.save_user(world.manager, world.customer, {"email": ADDRESS}, None)
    world.customer.refresh_from_db()
    sign_ins.invite(actor=world.manager, user=world.customer)
    sign_ins.ask_for_reset(address=ADDRESS)
    due = world.instrument(known_due_date=world.day(5))
    reminders.remind_now(actor=world.manager, instruments=Instrument.objects.filter(pk=due.pk))
    standard = world.new_standard(
        {**table(0), "calibrated_on": world.day(-100)}, **DIGITAL, allowed_change="0.02"
    )
    original = world.issued(table=EXACT, standard=standard, calibrated_on=world.day(-5))
    notices.notify_of_pdf(original)
    replacement = world.approve(world.submit(world.replacement(original, "1.5")))
    notices.notify_of_pdf(replacement)
    world.certify(standard, **table(0.5), calibrated_on=world.day(0))
    impact = impacts.assess_impact(actor=world.manager, standard=standard, values={"growth": "full"})
    impacts.perform(impact.job_id)
    impact.items.update(decision="recalibrate")
    notices.notify_of_impact(actor=world.manager, items=impact.items.all())
    world.withdraw(replacement, "2.5")
    return due.due_date


def test_every_kind_of_mail_is_in_the_customers_language(world, speaks):
    speaks("ru")
    due = every_kind_of_mail(world)
    mails = {each.key.partition(":")[0]: f"{each.subject}\n{each.body}" for each in Mail.objects.all()}
    assert set(mails) == {"invitation", "reset", "reminder", "ready", "replaced", "impact", "withdrawn"}
    words = re.findall("[A-Za-z][a-z]+", re.sub(r"http\S+", "", " ".join(mails.values())))
    assert set(words) == {"Test", "Lab", "Street", "customer"}
    assert f"Манометр с пружиной Бурдона, 004711: срок калибровки {due:%d.%m.%Y}" in mails["reminder"]
    assert "\n1.5\n" in mails["replaced"]


@pytest.mark.parametrize(
    ("who", "subject"),
    [
        ("customer", "Wählen Sie ein neues Passwort / Choose a new password"),
        ("technician", "Choose a new password"),
    ],
)
def test_a_pair_has_the_whole_mail_in_each_language_and_staff_keep_english(world, speaks, who, subject):
    speaks("de+en")
    people.save_user(world.manager, getattr(world, who), {"email": ADDRESS}, None)
    sign_ins.ask_for_reset(address=ADDRESS)
    mail = Mail.objects.get()
    assert mail.subject == subject
    assert ("Ihr Benutzername" in mail.body, "Your username" in mail.body) == (who == "customer", True)
    assert mail.body.count("Test Street") == 1
