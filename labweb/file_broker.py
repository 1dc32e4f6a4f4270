"""kombu's filesystem transport, with a publish that a worker can never see half-written."""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        # Readers take only names that end in ".<queue>.msg", oldest name first.
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}")
        try:
            draft.write_text(dumps(payload), encoding="utf-8")
        except OSError:
            # A full disk would otherwise leave an empty file for each message.
            draft.unlink(missing_ok=True)
            raise
        draft.rename(f"{draft}.{queue}.msg")


class Transport(filesystem.Transport):
    Channel = Channel
