from collections.abc import Mapping
from typing import IO, Any

from django.utils.translation import gettext
from rest_framework.parsers import BaseParser

from calibration.metrology.json_reader import MAX_BYTES, read_json
from calibration.metrology.messages import translated_by


class ExactJSONParser(BaseParser):
    """Reads JSON and keeps a number's digits: 12.10 stays 12.10."""

    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        with translated_by(gettext):
            return read_json(stream.read(MAX_BYTES + 1))


class UnreadJSONParser(BaseParser):
    """Gives the bytes, for a view that chooses when and where they are read."""

    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        return stream.read(MAX_BYTES + 1)
