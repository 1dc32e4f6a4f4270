"""Opening a signing key, and refusing one whose seals validators would reject."""

import asyncio
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID
from django.utils import timezone
from django.utils.translation import gettext as _

T = TypeVar("T", bound=x509.ExtensionType)

_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)
_LEAST_RSA_BITS = 2048
_MAIL = ExtendedKeyUsageOID.EMAIL_PROTECTION
_PURPOSES = {
    _MAIL,
    ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    # Document signing: that of RFC 9336, Microsoft's and Adobe's.
    *map(x509.ObjectIdentifier, ("1.3.6.1.5.5.7.3.36", "1.3.6.1.4.1.311.10.3.12", "1.2.840.113583.1.1.5")),
}


class SealError(Exception):
    """Why nothing can be sealed, and the remedy, in words for the manager."""


@dataclass(frozen=True)
class Key:
    name: str
    # The span in which every certificate of its chain is valid.
    valid_from: datetime
    valid_until: datetime
    signer: Any
    # What the standards allow, and some validators do not.
    doubts: tuple[str, ...]


def read_key(path: str, password: str) -> Key:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        values = {"path": path, "cause": error.strerror}
        raise SealError(_("The signing key %(path)s cannot be read: %(cause)s.") % values) from None
    key, chain = _open(content, password)
    for certificate in chain:
        _require_in_date(certificate)
    return key


# Opening a PKCS #12 file is slow by design.
@lru_cache(maxsize=2)
def _open(content: bytes, password: str) -> tuple[Key, list[x509.Certificate]]:
    # pyHanko is imported where it is used, so that web processes do not load it.
    from pyhanko.sign import SimpleSigner

    secret = password.encode(errors="surrogateescape") or None
    try:
        chain = _read_chain(content, secret)
        _require_usual_algorithms(chain)
        doubts = (*_check_usage(chain[0]), *_check_issuers(chain))
        signer = SimpleSigner.load_pkcs12_data(content, other_certs=(), passphrase=secret)
    except SealError:
        raise
    # An odd certificate can make the parsers raise anything, and must not stop a worker.
    except Exception as error:
        message = _("The signing key's file holds something that cannot be used (%s). Ask for a new one.")
        raise SealError(message % error) from None
    start = max(certificate.not_valid_before_utc for certificate in chain)
    end = min(certificate.not_valid_after_utc for certificate in chain)
    return Key(_name(chain[0].subject), start, end, signer, doubts), chain


def _read_chain(content: bytes, secret: bytes | None) -> list[x509.Certificate]:
    """Gives the key's certificate, and then each issuer's, as far as the file has them."""
    try:
        private, own, others = pkcs12.load_key_and_certificates(content, secret)
    except ValueError:
        raise SealError(
            _("The signing key is not a PKCS #12 file, or LABWEB_SIGNING_PASSWORD does not open it.")
        ) from None
    if not (private and (own or others)):
        raise SealError(_("The signing key's file needs both a private key and its certificate."))
    if not own or own.public_key() != private.public_key():
        raise SealError(
            _(
                "No certificate in the signing key's file belongs to its private key. Make the file again, "
                "with the certificate that was issued for this key."
            )
        )
    chain = [own]
    while not _is_root(chain[-1]):
        issuers = [other for other in others if other.subject == chain[-1].issuer and other not in chain]
        if not issuers:
            break
        chain.append(max(issuers, key=lambda issuer: (_is_root(issuer), issuer.not_valid_after_utc)))
    return chain


def _require_usual_algorithms(chain: list[x509.Certificate]) -> None:
    remedy = _("Ask for a certificate for an RSA key of 3072 bits, or for a key on the curve P-256 or P-384.")
    for certificate in chain:
        if kind := _unusual_algorithm(certificate, seals=certificate is chain[0]):
            message = _("The key of “%(name)s” is of the kind %(kind)s, which PDF validators reject.")
            raise SealError(f"{message % {'name': _name(certificate.subject), 'kind': kind}} {remedy}")


def _unusual_algorithm(certificate: x509.Certificate, *, seals: bool) -> str:
    public = certificate.public_key()
    if isinstance(public, ec.EllipticCurvePublicKey):
        return "" if isinstance(public.curve, _CURVES) else public.curve.name
    if not isinstance(public, rsa.RSAPublicKey):
        return type(public).__name__.removesuffix("PublicKey")
    if seals and certificate.public_key_algorithm_oid == x509.PublicKeyAlgorithmOID.RSASSA_PSS:
        return "RSA-PSS"
    return f"RSA-{public.key_size}" if public.key_size < _LEAST_RSA_BITS else ""


def _check_usage(certificate: x509.Certificate) -> list[str]:
    """Refuses a certificate that is not for signing documents (RFC 5280, 4.2.1.3 and 4.2.1.12)."""
    usage, purposes = _extension(certificate, x509.KeyUsage), _extension(certificate, x509.ExtendedKeyUsage)
    remedy = _("Ask for a certificate for sealing documents, with the key usage “non-repudiation”.")
    if usage and not (usage.digital_signature or usage.content_commitment):
        cause = _("The key usage in the signing key's certificate does not allow signing documents.")
        raise SealError(f"{cause} {remedy}")
    if purposes and not _PURPOSES.intersection(purposes):
        cause = _("The signing key's certificate is only for other purposes than documents, such as TLS.")
        raise SealError(f"{cause} {remedy}")
    doubts = []
    if not (usage and usage.content_commitment):
        doubts.append(
            _("It lacks the key usage “non-repudiation”, which validators such as pyHanko ask for.")
        )
    if purposes and _MAIL not in purposes:
        doubts.append(_("Its purposes leave out “email protection”, which Poppler's pdfsig asks for."))
    return doubts


def _check_issuers(chain: list[x509.Certificate]) -> list[str]:
    """Validates the chain as a reader would who trusts its top."""
    from asn1crypto.x509 import Certificate
    from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors

    issuer, is_whole = _name(chain[-1].issuer), _is_root(chain[-1])
    if len(chain) == 1 and not is_whole:
        message = _(
            "The signing key's file lacks the certificate of its issuer, “%s”, so validators cannot follow "
            "its chain. Make the file again with the whole chain, by the option -certfile of openssl pkcs12."
        )
        raise SealError(message % issuer)
    links = [Certificate.load(certificate.public_bytes(Encoding.DER)) for certificate in chain]
    # Today's date is checked at each use.
    moment = max(certificate.not_valid_before_utc for certificate in chain)
    context = ValidationContext(trust_roots=links[-1:], other_certs=links, moment=moment)
    try:
        asyncio.run(CertificateValidator(links[0], validation_context=context).async_validate_path())
    except (errors.PathError, errors.ValidationError) as error:
        message = _(
            "Validators reject the signing key's chain: %s. Ask its issuer for the right certificates."
        )
        raise SealError(message % str(error).rstrip(".")) from None
    doubt = _("Its file lacks the certificate of “%s”. Add it, unless that is a root which readers trust.")
    return [] if is_whole else [doubt % issuer]


def _require_in_date(certificate: x509.Certificate) -> None:
    name, start, end = (
        _name(certificate.subject),
        certificate.not_valid_before_utc,
        certificate.not_valid_after_utc,
    )
    if end < timezone.now():
        message = _(
            "The certificate “%(name)s” in the signing key's file expired on %(day)s. Put a renewed key in "
            "its place."
        )
        raise SealError(message % {"name": name, "day": end.date()})
    if start > timezone.now():
        message = _(
            "The certificate “%(name)s” in the signing key's file is not valid before %(moment)s. Keep the "
            "old key until then, or check the server's clock."
        )
        raise SealError(message % {"name": name, "moment": f"{start:%Y-%m-%d %H:%M} UTC"})


def _extension(certificate: x509.Certificate, kind: type[T]) -> T | None:
    return next((found.value for found in certificate.extensions if isinstance(found.value, kind)), None)


def _is_root(certificate: x509.Certificate) -> bool:
    return certificate.subject == certificate.issuer


def _name(subject: x509.Name) -> str:
    names = subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return (str(names[0].value) if names else subject.rfc4514_string())[:300] or "?"
