from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection

from calibration.audit import hash_chain, keyed_hashes
from calibration.models import AuditEntry, AuditLink, Lab
from certificates.services import integrity


class Command(BaseCommand):
    help = (
        "Re-hashes stored files, recomputes frozen calculations, and checks the numbers and the audit trail."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--since", metavar="HASH", help="the chain's end as an earlier check printed it")

    def handle(self, *args: Any, **options: Any) -> None:
        if Lab._meta.db_table not in connection.introspection.table_names() or not Lab.current().is_set_up:
            raise CommandError(
                "This database holds no lab. Check LABWEB_DATA_DIR and DATABASE_URL, or set LABWEB_DEMO=1."
            )
        # Run with the wrong secret key, it must not add links that the lab's own processes cannot check.
        if not keyed_hashes.missing_keys():
            hash_chain.extend()
        faults = 0
        for title, count, check in integrity.checks():
            found = list(check())
            noun = "fault" if len(found) == 1 else "faults"
            self.stdout.write(f"{title}: {count()} checked, {len(found) or 'no'} {noun}")
            for fault in found:
                self.stdout.write(f"  {fault}")
            faults += len(found)
        for erasure in AuditEntry.objects.filter(action=AuditEntry.Action.ERASED).order_by("pk"):
            self.stdout.write(
                f"Personal data were erased by {erasure.actor_name} on {erasure.at:%Y-%m-%d}: "
                f"see audit entry {erasure.pk}."
            )
        if changeover := keyed_hashes.last_changeover():
            self.stdout.write(
                f"Entries up to link {changeover.subject_id} were accepted without a key on "
                f"{changeover.at:%Y-%m-%d}. {changeover.reason}"
            )
        since = options["since"]
        if since and not AuditLink.objects.filter(digest=since.strip().lower()).exists():
            self.stdout.write(
                "  The hash given with --since is not in the chain: the trail has been rewritten or cut."
            )
            faults += 1
        if faults:
            raise CommandError(f"The records are not intact. Faults found: {faults}.")
        self.stdout.write(
            f"The records are intact. Keep the chain's end elsewhere, for --since:\n{hash_chain.head()}"
        )
