"""kombu's filesystem transport, where no message is seen half-written, and each is taken by one worker."""

import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps, loads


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

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        # kombu's own moves the file to the temporary folder. Across file systems that is a copy, which two
        # workers can both make. Deleting it succeeds for one alone.
        for message in sorted(Path(self.data_folder_in).iterdir()):
            if message.name.partition(".")[2] == f"{queue}.msg":
                with suppress(FileNotFoundError):
                    text = message.read_text(encoding="utf-8")
                    message.unlink()
                    # A power cut can leave an empty file. The sweep makes up for the message.
                    if text:
                        return loads(text)
        raise Empty


class Transport(filesystem.Transport):
    Channel = Channel
