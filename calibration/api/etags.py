"""A record's `ETag`, and the conditions that name it (RFC 9110, 8.8.3 and 13.1)."""

import json
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from rest_framework import serializers, status
from rest_framework.exceptions import APIException
from rest_framework.renderers import JSONRenderer


class PreconditionFailed(APIException):
    status_code = status.HTTP_412_PRECONDITION_FAILED


class TaggedSerializer(serializers.Serializer[Any]):
    def unshown(self, record: Any) -> Any:
        """Gives, as JSON data, what belongs to the record's meaning though it is not among its fields."""
        return None

    def etag(self) -> str:
        """Derives the tag from what the record holds, so that no way of changing it can forget to."""
        is_usual = translation.get_language() == settings.LANGUAGE_CODE
        with translation.override(settings.LANGUAGE_CODE):
            shown = self.data if is_usual else self.to_representation(self.instance)
            rendered = JSONRenderer().render([shown, self.unshown(self.instance)])
        # PostgreSQL reorders an object's keys, and may give 1e20 back as a whole number.
        spelled = json.dumps(json.loads(rendered, parse_int=float), sort_keys=True)
        # Keyed, so that it gives away nothing that is not shown.
        return f'"{salted_hmac("labweb.etag", spelled, algorithm="sha256").hexdigest()[:32]}"'


def require_match(header: str, etag: str | None) -> None:
    """Refuses unless `If-Match` names the tag. One that cannot be read is refused too, and never ignored."""
    tags = _tags(header)
    if tags == ["*"] or etag in tags:
        return
    if etag is None:
        message = _("This address is not that of one record, so it has no ETag. Leave the header out.")
    elif not any(tag.startswith('"') for tag in tags):
        message = _("Send the ETag with its quotation marks, and without W/ before it. Nothing was done.")
    else:
        message = _("The record has changed since you read it, so nothing was done. Read it again.")
    raise PreconditionFailed({"If-Match": message})


def is_known(header: str, etag: str) -> bool:
    """Tells whether `If-None-Match` names the tag, which it may do weakly."""
    return bool({"*", etag, f"W/{etag}"} & set(_tags(header)))


def _tags(header: str) -> list[str]:
    return [tag.strip() for tag in header.split(",")]
