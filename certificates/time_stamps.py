"""Asking an RFC 3161 server for time stamps. Import it where it is used: it loads pyHanko."""

import asyncio
import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import aiohttp
from asn1crypto import core, tsp
from django.utils import timezone
from django.utils.translation import gettext as _
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.validation.generic_cms import validate_tst_signed_data
from pyhanko_certvalidator import ValidationContext

TIMEOUT_SECONDS = 10
# PDF/A allows a string 32,767 bytes, and pyHanko reserves half as much again as the signature takes.
_MOST_BYTES = 14_000
_CLOCKS_MAY_DIFFER = timedelta(hours=1)


class TimeStampError(Exception):
    """Why there is no time stamp, in words for the manager."""

    def __init__(self, cause: str, *, is_slow: bool = False) -> None:
        super().__init__(cause)
        self.is_slow = is_slow


@dataclass(frozen=True)
class Stamp:
    at: datetime
    authority: str
    valid_until: datetime


class Server(TimeStamper):
    """Checks each stamp before it is used, since a PDF is made once. pyHanko's own client does not."""

    last: Stamp

    def __init__(self, url: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.url = url

    def try_out(self) -> Stamp:
        asyncio.run(self.async_timestamp(hashlib.sha256().digest(), "sha256"))
        return self.last

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        nonce, request = self.request_cms(message_digest, md_algorithm)  # type: ignore[no-untyped-call]
        answer = await self._post(request.dump())
        try:
            token = _granted_token(answer)
            self.last = await _read_stamp(token, nonce, message_digest, md_algorithm)
        except TimeStampError:
            raise
        # The parsers raise whatever the nonsense leads them to.
        except Exception as error:
            raise TimeStampError(_("The time-stamp server's answer is not a time stamp.")) from error
        return token

    async def _post(self, request: bytes) -> bytes:
        limit, answer = aiohttp.ClientTimeout(total=TIMEOUT_SECONDS), b""
        headers = {"Content-Type": "application/timestamp-query"}
        try:
            async with (
                aiohttp.ClientSession(timeout=limit, trust_env=True) as session,
                session.post(self.url, data=request, headers=headers, allow_redirects=False) as response,
            ):
                if response.status != 200:
                    status = f"{response.status} {response.reason}"[:100]
                    raise TimeStampError(_("The time-stamp server answered with HTTP %s.") % status)
                while len(answer) <= _MOST_BYTES and (part := await response.content.readany()):
                    answer += part
        except TimeoutError:
            message = _("The time-stamp server did not answer within %g seconds.") % TIMEOUT_SECONDS
            raise TimeStampError(message, is_slow=True) from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            # Others may quote the address, with its password.
            cause = error if isinstance(error, OSError) else type(error).__name__
            raise TimeStampError(_("The time-stamp server cannot be reached: %s.") % cause) from None
        if len(answer) > _MOST_BYTES:
            raise TimeStampError(_("The time-stamp server's answer is over %d bytes long.") % _MOST_BYTES)
        return answer


def _granted_token(answer: bytes) -> Any:
    # A refusal has no token, without which asn1crypto's TimeStampResp cannot be read.
    status = tsp.PKIStatusInfo.load(core.Sequence.load(answer)[0].dump()).native
    if status["status"] not in ("granted", "granted_with_mods"):
        causes = [*(status["status_string"] or ()), *sorted(status["fail_info"] or ())] or [status["status"]]
        said = "".join(filter(str.isprintable, ", ".join(causes)))[:300]
        raise TimeStampError(_("The time-stamp server refused: %s.") % said.rstrip("."))
    return tsp.TimeStampResp.load(answer)["time_stamp_token"]


async def _read_stamp(token: Any, nonce: int | None, digest: bytes, algorithm: str) -> Stamp:
    """Verifies a token as RFC 3161, 2.2 asks. Whether to trust its issuer is each reader's choice."""
    signed = token["content"]
    info = signed["encap_content_info"]["content"].parsed
    at = info["gen_time"].native
    context = ValidationContext(trust_roots=[choice.chosen for choice in signed["certificates"]], moment=at)
    found = await validate_tst_signed_data(signed, context, lambda used: digest if used == algorithm else b"")
    if not (found["intact"] and found["valid"] and info["nonce"].native == nonce):
        raise TimeStampError(_("The time-stamp server's stamp is damaged, or is for another request."))
    certificate = found["signing_cert"]
    purposes = certificate.extended_key_usage_value
    is_in_date = certificate.not_valid_before <= at <= certificate.not_valid_after
    if not (is_in_date and purposes and "time_stamping" in purposes.native):
        raise TimeStampError(
            _("The time-stamp server's certificate is out of date, or is not for time stamps.")
        )
    if abs(at - timezone.now()) > _CLOCKS_MAY_DIFFER:
        message = _("The time-stamp server's clock says %(theirs)s UTC, and this server's says %(ours)s UTC.")
        raise TimeStampError(
            message % {"theirs": f"{at:%Y-%m-%d %H:%M}", "ours": f"{timezone.now():%Y-%m-%d %H:%M}"}
        )
    name = certificate.subject.native.get("common_name") or certificate.subject.human_friendly
    return Stamp(at, "".join(filter(str.isprintable, str(name)))[:300], certificate.not_valid_after)
