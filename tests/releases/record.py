"""`python -m tests.releases.record` keeps this release's lab and interface, to hold later ones to."""

import gzip
import json
import os
import sys
import tempfile
from pathlib import Path

import django
from django.core.management import call_command

from labweb import __version__
from tests.product.running import Product
from tests.servers import wait_until


def record(product, folder):
    os.environ.update(product.environment, DJANGO_SETTINGS_MODULE="labweb.settings")
    django.setup()
    from calibration import clock
    from calibration.models import Heartbeat, Job
    from labweb.backup import restoring
    from tests.releases.answers import addresses, answer, as_manager
    from tests.releases.interface import interface

    with product:
        wait_until(lambda: not Job.objects.exclude(state=Job.State.DONE).exists(), 600)
    client = as_manager()
    # They name this machine.
    Heartbeat.objects.all().delete()
    folder.mkdir()
    call_command("backup", folder / "lab.backup")
    with clock.set_to(restoring.check(folder / "lab.backup").made_at):
        answers = {address: answer(client, address) for address in addresses(client)}
    public = json.dumps({"interface": sorted(interface()), "answers": answers}, indent=1)
    (folder / "public.json.gz").write_bytes(gzip.compress(public.encode()))


if __name__ == "__main__":
    if (kept := Path(__file__).parent / __version__).exists():
        sys.exit(f"Release {__version__} is recorded already. Raise labweb.__version__ first.")
    with tempfile.TemporaryDirectory() as data:
        record(Product(Path(data), demo=True), kept)
