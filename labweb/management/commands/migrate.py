"""Django's own command, followed by the part of an upgrade that needs the whole product."""

from typing import Any

from django.core.management.commands import migrate
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from certificates.services import upgrading


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        executor = MigrationExecutor(connection)
        is_behind = executor.migration_plan(executor.loader.graph.leaf_nodes())
        if is_behind or options["plan"] or options["check_unapplied"]:
            return
        if upgrading.finish() and options["verbosity"]:
            self.stdout.write(
                "Once a worker runs, it looks through the certificates that release 0.1.0 issued. "
                "Managers find the list on their first page."
            )
