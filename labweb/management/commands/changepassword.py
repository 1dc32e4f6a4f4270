"""Django's own command, for a username in any letter case."""

from typing import Any

from django.contrib.auth.management.commands import changepassword

from calibration.models import User


class Command(changepassword.Command):
    def handle(self, *args: Any, **options: Any) -> Any:
        if user := User.objects.named(options["username"] or ""):
            options["username"] = user.username
        return super().handle(*args, **options)
