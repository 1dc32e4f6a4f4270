from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection
from django.urls import reverse

from calibration.background import mail
from calibration.lab.services import setup_token
from calibration.models import Lab


def invitation() -> str:
    link = mail.link(reverse("setup", args=[setup_token()]))
    return f"Set up the lab and its first manager at this link, which works once:\n{link}"


class Command(BaseCommand):
    help = "Prints the one-time link that sets up a new lab and its first manager."

    def handle(self, *args: Any, **options: Any) -> None:
        if Lab._meta.db_table not in connection.introspection.table_names():
            raise CommandError("The database has no tables yet. Run migrate first.")
        if Lab.current().is_set_up:
            raise CommandError("The lab is set up already. For a lost password, run changepassword USERNAME.")
        self.stdout.write(invitation())
