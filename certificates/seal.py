"""The lab's seal on a PDF: a PAdES signature with the key that the server is given."""

from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from certificates.signing_keys import Key, SealError, read_key

_DEMONSTRATION = "labweb demonstration key (self-made, not to be trusted)"


def load_key(*, required: bool) -> Key | None:
    """Loads the signing key and checks it. Gives None only for a lab that does not seal."""
    if not settings.SIGNING_KEY:
        if required:
            raise SealError(
                _(
                    "This lab seals its certificates, and the worker has no key. Set LABWEB_SIGNING_KEY "
                    "for it."
                )
            )
        return None
    return read_key(settings.SIGNING_KEY, settings.SIGNING_PASSWORD)


def sign(pdf: bytes, key: Key, time_stamper: Any = None) -> bytes:
    # pyHanko is imported where it is used, so that web processes do not load it.
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, PdfSigner
    from pyhanko.sign.fields import SigSeedSubFilter
    from pyhanko.sign.signers.constants import ESIC_EXTENSION_1

    class Sealer(PdfSigner):
        def register_extensions(self, pdf_out: Any, *, md_algorithm: str) -> None:
            """Declares PAdES alone. For an EC key pyHanko would claim PDF 2.0, and PDF/A-3 is PDF 1.7."""
            pdf_out.register_extension(ESIC_EXTENSION_1)

    details = PdfSignatureMetadata(field_name="Seal", subfilter=SigSeedSubFilter.PADES)
    sealer = Sealer(details, key.signer, timestamper=time_stamper)
    signed: BytesIO = sealer.sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf)))
    return signed.getvalue()


def self_made_key(valid_from: datetime, valid_until: datetime, password: str = "") -> bytes:
    private = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, _DEMONSTRATION)])
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=False,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    certificate = (
        x509.CertificateBuilder(
            name, name, private.public_key(), x509.random_serial_number(), valid_from, valid_until
        )
        .add_extension(usage, critical=True)
        .sign(private, hashes.SHA256())
    )
    lock = (
        serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    )
    return pkcs12.serialize_key_and_certificates(b"seal", private, certificate, None, lock)


def make_demonstration_key() -> None:
    """Makes the demonstration lab's key, unless it has one or has been given another."""
    path = Path(settings.SIGNING_KEY)
    if path.parent == settings.DATA_DIR and not path.exists():
        now = timezone.now()
        path.touch(mode=0o600)
        path.write_bytes(
            self_made_key(now - timedelta(days=1), now + timedelta(days=3650), settings.SIGNING_PASSWORD)
        )
