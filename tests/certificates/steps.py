import subprocess
from functools import cache

from calibration.models import Heartbeat
from certificates import pdf
from certificates.models import Pdf
from certificates.services import health, rendering, seal_status


def made(certificate):
    """Its PDF, or None if making it has failed."""
    rendering.perform(certificate.render_id)
    return Pdf.objects.filter(certificate=certificate).first()


def put_key(settings, folder, content):
    (folder / "seal.p12").write_bytes(content)
    settings.SIGNING_KEY, settings.SIGNING_PASSWORD = str(folder / "seal.p12"), ""


def poppler(folder, content, *command):
    (folder / "file.pdf").write_bytes(content)
    return subprocess.run([*command, "file.pdf"], cwd=folder, capture_output=True, text=True).stdout


def status_of(world, subject):
    """A line of the status page, once a worker has reported on its key."""
    Heartbeat.note("worker:a", {"host": "one", **seal_status.key_state()})
    return next((check.tone, check.words) for check in health.checks(world.lab) if check.subject == subject)


def draw_blank_pages(monkeypatch):
    """Spares a test the layout of a whole certificate, where only what follows it matters."""
    monkeypatch.setattr(pdf, "render", lambda *_contents, **_options: blank_page())


@cache
def blank_page():
    return pdf.from_html("<p>Blank</p>")
