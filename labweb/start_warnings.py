"""Faults in the settings that are named at the start. None stops it: a lab must get at its records."""

from django.conf import settings

from calibration.background import mail
from certificates import seal
from certificates.signing_keys import SealError


def start_warnings() -> list[str]:
    found = []
    try:
        seal.load_key(required=False)
    except SealError as error:
        found.append(f"The signing key is refused, and new certificates wait for their PDFs. {error}")
    if settings.SENDS_MAIL and (fault := mail.sender_fault()):
        found.append(f"No mail can be sent, so it waits in the outbox. {fault}")
    return found
