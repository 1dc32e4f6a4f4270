"""`rediss://` with a real server, whose certificate comes from the lab's own authority."""

import subprocess
from datetime import UTC, datetime, timedelta

import pytest
import redis
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection
from kombu.exceptions import OperationalError

from labweb import broker
from tests.product.running import ROOT, Product
from tests.servers import Redis, free_port, wait_until

PEM = serialization.Encoding.PEM


def certify(name, key, authority_key):
    def named(text):
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])

    now, day, is_authority = datetime.now(UTC), timedelta(days=1), key is authority_key
    builder = x509.CertificateBuilder(
        named("Authority"), named(name), key.public_key(), x509.random_serial_number(), now - day, now + day
    )
    for extension, is_critical in (
        (x509.BasicConstraints(is_authority, None), True),
        (x509.KeyUsage(True, False, False, False, False, is_authority, False, False, False), True),
        (x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False),
        (x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()), False),
        (x509.SubjectAlternativeName([x509.DNSName(name)]), False),
    ):
        builder = builder.add_extension(extension, is_critical)
    return builder.sign(authority_key, hashes.SHA256()).public_bytes(PEM)


class TlsRedis(Redis):
    """Its certificate names localhost, and not 127.0.0.1."""

    @property
    def url(self):
        return f"rediss://localhost:{self.port}/0?ssl_ca_certs={self.folder}/authority.pem"

    def prepare(self):
        super().prepare()
        authority, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
        (self.folder / "authority.pem").write_bytes(certify("Authority", authority, authority))
        (self.folder / "server.pem").write_bytes(certify("localhost", key, authority))
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        (self.folder / "key.pem").write_bytes(key.private_bytes(PEM, *plain))

    def command(self):
        files = ["--tls-cert-file", "server.pem", "--tls-key-file", "key.pem", "--tls-auth-clients", "no"]
        return [*super().command(), "--port", "0", "--tls-port", str(self.port), *files]


@pytest.fixture(scope="module")
def server():
    with TlsRedis() as started:
        yield started


def unknown_authority(server):
    return server.url.partition("?")[0]


def other_name(server):
    return server.url.replace("localhost", "127.0.0.1")


@pytest.mark.parametrize(
    ("address", "cause"), [(unknown_authority, "unable to get local issuer"), (other_name, "mismatch")]
)
def test_no_connection_is_made_to_a_server_that_cannot_be_verified(server, address, cause):
    url = broker.verifying(address(server))
    with Connection(url) as connection, pytest.raises(OperationalError, match=cause):
        connection.ensure_connection(max_retries=0)
    with pytest.raises(ImproperlyConfigured, match=f"cannot be verified: .*{cause}.*ssl_ca_certs"):
        broker.require_verified(url)


@pytest.mark.parametrize(
    "command", [["serve", "--port", 0], ["worker"], ["beat"]], ids=lambda words: words[0]
)
def test_a_lab_is_told_at_the_start(server, tmp_path, command):
    finished = Product(tmp_path, DATABASE_URL="", REDIS_URL=unknown_authority(server)).manage(*command)
    assert finished.returncode == 1
    assert finished.stderr.startswith("The certificate of the Redis server localhost cannot be verified")


def test_a_worker_takes_messages_from_a_server_of_the_labs_own_authority(server, tmp_path):
    product = Product(tmp_path, DATABASE_URL="", REDIS_URL=server.url)
    assert product.manage("migrate").returncode == 0
    worker = subprocess.Popen([*product.command, "worker"], cwd=ROOT, env=product.environment)
    try:
        with redis.Redis.from_url(server.url) as client:
            wait_until(lambda: any(other["cmd"] == "brpop" for other in client.client_list()))
    finally:
        worker.kill()
        worker.wait()


def test_a_server_that_is_down_or_knowingly_unverified_stops_nothing(server):
    broker.require_verified(broker.verifying(f"rediss://localhost:{free_port()}/0"))
    with Connection(broker.verifying(f"{unknown_authority(server)}?ssl_cert_reqs=none")) as connection:
        assert connection.ensure_connection(max_retries=0)


def test_a_mistyped_option_or_file_is_named(server):
    with pytest.raises(ImproperlyConfigured, match="ssl_cert_reqs must be"):
        broker.verifying(f"{server.url}&ssl_cert_reqs=REQUIRED")
    for name, cause in (("missing.pem", "No such file"), ("key.pem", "no PEM certificate")):
        with pytest.raises(ImproperlyConfigured, match=f"{name}.*{cause}"):
            broker.require_verified(server.url.replace("authority.pem", name))
