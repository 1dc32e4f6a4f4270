from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError

from calibration.background import smtp
from calibration.models.addresses import validate_address


class Command(BaseCommand):
    help = "Signs in to the mail server, and sends a test message if it is given an address."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("address", nargs="?", help="where to send the test message")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.SENDS_MAIL:
            raise CommandError("No mail server is set. Set EMAIL_URL.")
        try:
            _name, sender = smtp.sender()
            if address := options["address"]:
                validate_address(address)
                body = f"labweb at {settings.PUBLIC_URL} can send mail."
                smtp.send(lab_name="labweb", recipient=address, subject="A test", body=body, headers={})
                self.stdout.write(f"The mail server took a message from {sender} to {address}.")
            else:
                with smtp.session():
                    self.stdout.write(f"The mail server answers. Mail will come from {sender}.")
        except ValidationError as error:
            raise CommandError(error.messages[0]) from None
        except smtp.NotSent as error:
            raise CommandError(str(error)) from None
