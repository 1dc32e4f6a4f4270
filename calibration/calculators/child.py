"""Evaluates in a process of its own, which gives way to pages. A thread would share their interpreter."""

import json
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

# As the workers.
_NICENESS = 10
_REFUSED = 3


class Died(Exception):
    """The process ended without an answer."""


def answer_in_child(content: bytes) -> tuple[bytes, bool]:
    """Does what `evaluation.answer` does, from sound JSON to JSON."""
    paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))}
    # -P: a folder named like one of our packages, where labweb is started, must not be taken for it.
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    with (
        suppress(BrokenPipeError),
        subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, process_group=0) as child,
    ):
        assert child.stdin
        assert child.stdout
        pickle.dump(content, child.stdin)
        child.stdin.flush()
        results = child.stdout.read()
        if child.wait() in (0, _REFUSED):
            return results, child.returncode == 0
    raise Died(child.returncode)


def _end_with_the_server() -> None:
    """Exits once the pipe from the server closes, which it does even after `kill -9`."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> int:
    content = pickle.load(sys.stdin.buffer)
    os.nice(_NICENESS)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    # Only now, so that loading them gives way too.
    from calibration.metrology.evaluation import answer
    from calibration.metrology.json_reader import read_json

    results, all_held = answer(read_json(content))
    sys.stdout.write(json.dumps(results, separators=(",", ":"), allow_nan=False))
    return 0 if all_held else _REFUSED


if __name__ == "__main__":
    sys.exit(_main())
