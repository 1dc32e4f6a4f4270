from typing import Any

from django.core.management.base import BaseCommand, CommandError

from labweb import catalogues


class Command(BaseCommand):
    help = "Extracts the messages that customers read into labweb/locale, and compiles their translations."

    def handle(self, *args: Any, **options: Any) -> None:
        for language in catalogues.LANGUAGES:
            catalogues.update(language)
        if faults := [fault for language in catalogues.LANGUAGES for fault in catalogues.faults(language)]:
            raise CommandError("\n".join(["Mend these in the .po files, and run this again:", *faults]))
        self.stdout.write(f"{len(catalogues.messages())} messages are translated and compiled.")
