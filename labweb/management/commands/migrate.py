"""Django's own command, followed by the part of an upgrade that needs the whole product."""

from typing import Any

from django.core.management.commands import migrate

from certificates.services import upgrading
from labweb.backup import schema


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        is_behind = set(schema.known()) - set(schema.applied())
        if is_behind or options["plan"] or options["check_unapplied"]:
            return
        if upgrading.finish() and options["verbosity"]:
            self.stdout.write(
                "Once a worker runs, it looks through the certificates that release 0.1.0 issued. "
                "Managers find the list on their first page."
            )
