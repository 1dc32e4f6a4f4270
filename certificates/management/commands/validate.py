from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management import BaseCommand, CommandError
from django.db import Error
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import Lab
from certificates.validation import checking, installation, report


class Command(BaseCommand):
    help = "Recomputes the published examples and writes a PDF of them. Exits with 1 if a figure is off."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "-o",
            "--output",
            type=Path,
            default=Path(),
            metavar="FILE",
            help="the PDF, or a folder for it; by default labweb-validation-DATE-TIME.pdf in this folder",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        from certificates.pdf import RenderError

        lab, outcome = _lab(), checking.check_all()
        moment, path = clock.now().astimezone(lab.zone), options["output"]
        for fault in report.faults(outcome):
            self.stdout.write(fault)
        self.stdout.write(report.verdict(outcome.count, len(outcome.off)))
        self.stdout.write(report.against_the_lock(installation.libraries()))
        try:
            content = report.as_pdf(outcome, moment=moment, lab_name=lab.name, asked_by=_("The command line"))
            path = path / report.file_name(moment) if path.is_dir() else path
            path.write_bytes(content)
        except RenderError as error:
            raise CommandError(f"The PDF could not be made. {error}", returncode=2) from None
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.", returncode=2) from None
        self.stdout.write(f"The report is in {path}")
        if outcome.off:
            raise CommandError("This installation does not reproduce the published figures.")


def _lab() -> Lab:
    """Gives the lab, or a blank one without a database: only its name and time zone are needed."""
    try:
        return Lab.current()
    except (Error, ImproperlyConfigured):
        return Lab()
