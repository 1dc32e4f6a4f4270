from certificates.models import Pdf
from certificates.services import rendering


def made(certificate):
    """Its PDF, or None if making it has failed."""
    rendering.perform(certificate.render_id)
    return Pdf.objects.filter(certificate=certificate).first()
