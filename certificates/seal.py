"""The lab's seal on a PDF: a PAdES signature with the key that the server is given."""

from dataclasses import dataclass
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

_DEMONSTRATION = "labweb demonstration key (self-made, not to be trusted)"
_read: dict[tuple[bytes, str], "Key"] = {}


class SealError(Exception):
    """Why nothing can be sealed, in words for the manager."""


@dataclass(frozen=True)
class Key:
    name: str
    valid_from: datetime
    valid_until: datetime
    signer: Any


def load_key(*, required: bool) -> Key | None:
    """Loads the signing key and checks its dates. Gives None only for a lab that does not seal."""
    if not settings.SIGNING_KEY:
        if required:
            raise SealError(
                _(
                    "This lab seals its certificates, and the worker has no key. Set LABWEB_SIGNING_KEY "
                    "for it."
                )
            )
        return None
    try:
        source = Path(settings.SIGNING_KEY).read_bytes(), settings.SIGNING_PASSWORD
    except OSError as error:
        values = {"path": settings.SIGNING_KEY, "cause": error.strerror}
        raise SealError(_("The signing key %(path)s cannot be read: %(cause)s.") % values) from None
    # Opening a PKCS #12 file is slow by design.
    found = _read[source] = _read.get(source) or _open(*source)
    if found.valid_until < timezone.now():
        raise SealError(
            _("The signing key expired on %s. Put a new one in its place.") % found.valid_until.date()
        )
    if found.valid_from > timezone.now():
        raise SealError(_("The signing key is not valid before %s.") % found.valid_from.date())
    return found


def _open(content: bytes, password: str) -> Key:
    # pyHanko is imported where it is used, so that web processes do not load it.
    from pyhanko.sign.signers import SimpleSigner

    secret = password.encode() or None
    try:
        private, certificate, _chain = pkcs12.load_key_and_certificates(content, secret)
    except ValueError:
        raise SealError(
            _("The signing key is not a PKCS #12 file, or LABWEB_SIGNING_PASSWORD does not open it.")
        ) from None
    if not (private and certificate):
        raise SealError(_("The signing key's file needs both a private key and its certificate."))
    names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return Key(
        name=(str(names[0].value) if names else certificate.subject.rfc4514_string())[:300] or "?",
        valid_from=certificate.not_valid_before_utc,
        valid_until=certificate.not_valid_after_utc,
        signer=SimpleSigner.load_pkcs12_data(content, other_certs=(), passphrase=secret),
    )


def sign(pdf: bytes, key: Key) -> bytes:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, sign_pdf
    from pyhanko.sign.fields import SigSeedSubFilter

    details = PdfSignatureMetadata(field_name="Seal", subfilter=SigSeedSubFilter.PADES)
    signed: BytesIO = sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf)), details, signer=key.signer)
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
