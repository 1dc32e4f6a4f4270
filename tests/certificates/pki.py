"""A small certificate authority, and certomancer's time-stamp service on loopback."""

import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from inspect import signature
from ipaddress import ip_address

from asn1crypto import keys, tsp
from asn1crypto.x509 import Certificate
from certomancer.services import TimeStamper
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, pkcs12

Purpose = x509.ExtendedKeyUsageOID
SIGNS = ("digital_signature", "content_commitment")


@dataclass
class Holder:
    key: object
    certificate: x509.Certificate

    @property
    def asn1(self):
        return Certificate.load(self.certificate.public_bytes(Encoding.DER))


def certify(name, issuer=None, *, key=None, usage=SIGNS, purposes=(), days=(-1, 365), more=()):
    key = key or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateBuilder(
        issuer.certificate.subject if issuer else subject,
        subject,
        key.public_key(),
        x509.random_serial_number(),
        *(datetime.now(UTC) + timedelta(days=day) for day in days),
    ).add_extension(x509.BasicConstraints("key_cert_sign" in usage, None), critical=True)
    if usage:
        bits = {bit: bit in usage for bit in signature(x509.KeyUsage).parameters}
        builder = builder.add_extension(x509.KeyUsage(**bits), critical=True)
    if purposes:
        builder = builder.add_extension(x509.ExtendedKeyUsage(purposes), critical=True)
    for extension in more:
        builder = builder.add_extension(extension, critical=True)
    return Holder(key, builder.sign(issuer.key if issuer else key, hashes.SHA256()))


def authority(name, issuer=None, days=(-99, 7300), **details):
    return certify(name, issuer, usage=("key_cert_sign", "crl_sign"), days=days, **details)


@cache
def root():
    return authority("Test Root")


@cache
def intermediate():
    return authority("Test Issuing CA", root())


def p12(holder, *chain):
    others = [link.certificate for link in chain]
    return pkcs12.serialize_key_and_certificates(None, holder.key, holder.certificate, others, NoEncryption())


def lab_key(*, issuer=None, **details):
    """The file that an authority would hand to a lab, with its whole chain."""
    issuer = issuer or intermediate()
    return p12(certify("Test Lab Seal", issuer, **details), issuer, root())


def loopback_tls_file(folder):
    holder = certify(
        "Loopback", more=[x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])]
    )
    private = holder.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "tls.pem").write_bytes(private + holder.certificate.public_bytes(Encoding.PEM))
    return folder / "tls.pem"


def time_stamper(*, key=None, at=None, **details):
    details = {"purposes": [Purpose.TIME_STAMPING], "days": (-9, 3650), **details}
    holder = certify("Test Time Stamps", root(), **details)
    private = (key or holder.key).private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    return TimeStamper(holder.asn1, keys.PrivateKeyInfo.load(private), fixed_dt=at)


class TimeStampServer(ThreadingHTTPServer):
    """`answer` takes a request, and gives a status, a content type and a body. Tests put faults there."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.asked, self.stamper = f"http://127.0.0.1:{self.server_port}/", [], time_stamper()
        self.answer = self.stamp

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.shutdown()
        super().__exit__(*exception)

    def stamp(self, request):
        return 200, "application/timestamp-reply", self.stamper.request_tsa_response(request).dump()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.asked.append(self.headers)
        request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
        status, kind, body = self.server.answer(request)
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_details):
        pass
