"""The record keys, which key the audit trail's hashes and encrypt two-factor keys.

Each secret key gives one, so writing needs no query and can never lack its key. What is written names its
key. Those of earlier secret keys are kept in the data folder, and in the database wrapped by a later one.
The database alone gives none of them away.
"""

import hmac
import logging
from base64 import urlsafe_b64encode
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.utils.crypto import constant_time_compare

from calibration.models import WrappedKey

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class RecordKey:
    material: bytes = field(repr=False)

    @classmethod
    def of_secret(cls, secret_key: str) -> "RecordKey":
        """Derives it one way, so that a backup, which holds it, does not give the secret key away."""
        return cls(hmac.digest(secret_key.encode(errors="surrogateescape"), b"labweb record key", "sha256"))

    @cached_property
    def name(self) -> str:
        return self._derive("name").hex()[:8]

    def sign(self, purpose: str, digest: str) -> str:
        return f"{self.name}:{self._derive(f'mac:{purpose}:{digest}').hex()[:32]}"

    def has_signed(self, purpose: str, digest: str, mac: str) -> bool:
        return constant_time_compare(self.sign(purpose, digest), mac)

    def encrypt(self, plain: bytes) -> str:
        return f"{self.name}:{self._cipher().encrypt(plain).decode()}"

    def decrypt(self, text: str) -> bytes | None:
        try:
            return self._cipher().decrypt(text.partition(":")[2].encode())
        except InvalidToken:
            return None

    def _cipher(self) -> Fernet:
        return Fernet(urlsafe_b64encode(self._derive("cipher")))

    def _derive(self, label: str) -> bytes:
        return hmac.digest(self.material, label.encode(), "sha256")


KeyRing = Mapping[str, RecordKey]


def name_in(text: str) -> str:
    """Names the key that signed or encrypted this. It is empty for what no key did."""
    return text.rpartition(":")[0]


def own() -> RecordKey:
    return _own(settings.SECRET_KEY, _folder())


@cache
def _own(secret_key: str, folder: Path) -> RecordKey:
    key = RecordKey.of_secret(secret_key)
    try:
        if key not in _in_folder(folder):
            folder.mkdir(mode=0o700, exist_ok=True)
            (folder / key.name).touch(mode=0o600)
            (folder / key.name).write_text(key.material.hex())
    except OSError as error:
        logger.warning("The record key was not copied to %s: %s", folder, error.strerror)
    return key


def known() -> KeyRing:
    """Gives every key that this process can get at, by name."""
    ring = {key.name: key for key in (own(), *_in_folder(_folder()))}
    rows, waiting = list(WrappedKey.objects.all()), list(ring.values())
    while waiting:
        opener = waiting.pop()
        for row in rows:
            if row.wrapped_by == opener.name and (material := opener.decrypt(row.token)):
                key = RecordKey(material)
                if key.name not in ring:
                    ring[key.name] = key
                    waiting.append(key)
    return ring


def remember(more: Iterable[RecordKey] = ()) -> None:
    """Passes these keys, and all that are known here, to every process that has this secret key."""
    opener = own()
    WrappedKey.objects.bulk_create(
        [
            WrappedKey(name=key.name, wrapped_by=opener.name, token=opener.encrypt(key.material))
            for key in {*known().values(), *more} - {opener}
        ],
        update_conflicts=True,
        update_fields=["token"],
        unique_fields=["name", "wrapped_by"],
    )


def _folder() -> Path:
    return Path(settings.DATA_DIR, "record-keys")


def _in_folder(folder: Path) -> list[RecordKey]:
    found = []
    for path in folder.glob("*"):
        with suppress(OSError, ValueError):
            key = RecordKey(bytes.fromhex(path.read_text()))
            # Otherwise it was not written to its end.
            if key.name == path.name:
                found.append(key)
    return found
