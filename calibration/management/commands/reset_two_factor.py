from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration.accounts.services import two_factor
from calibration.guards import Conflict
from calibration.models import User


class Command(BaseCommand):
    help = "Turns off a user's two-factor sign-in, for when no manager can sign in to do it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, **options: Any) -> None:
        if not (user := User.objects.named(options["username"])):
            raise CommandError(f"Nobody has the username “{options['username']}”.")
        try:
            two_factor.reset_at_the_server(user)
        except Conflict as conflict:
            raise CommandError(str(conflict)) from None
        self.stdout.write(f"{user.username} can now sign in by password, and set up two-factor sign-in anew.")
