"""labweb overrides two private methods of a library. Ruff finds the other uses of private names."""

import tempfile
from importlib import import_module
from inspect import isclass, isfunction
from pathlib import Path
from queue import Empty

import pytest
from django.conf import settings
from kombu import Connection

from labweb.file_broker import Transport

PACKAGES = ("labweb", "calibration", "certificates")


def our_classes():
    for package in PACKAGES:
        for path in (settings.BASE_DIR / package).rglob("*.py"):
            # Importing wsgi.py would freeze this process's garbage.
            if path.name != "wsgi.py":
                parts = path.relative_to(settings.BASE_DIR).with_suffix("").parts
                module = import_module(".".join(parts).removesuffix(".__init__"))
                yield from (
                    member
                    for member in vars(module).values()
                    if isclass(member) and member.__module__ == module.__name__
                )


def test_only_the_file_broker_overrides_a_private_method_of_a_library():
    overridden = {
        f"{ours.__module__}.{name}"
        for ours in our_classes()
        for name, member in vars(ours).items()
        if isfunction(member) and name.startswith("_") and not name.endswith("_")
        for base in ours.__mro__
        if name in vars(base) and not base.__module__.startswith(PACKAGES)
    }
    assert overridden == {"labweb.file_broker._put", "labweb.file_broker._get"}


def test_a_worker_sees_no_message_until_it_is_whole_and_then_all_in_order(tmp_path, monkeypatch):
    folders = dict.fromkeys(["data_folder_in", "data_folder_out", "control_folder"], str(tmp_path))
    write, written = Path.write_text, []
    with Connection(transport=Transport, transport_options=folders) as connection:
        queue = connection.SimpleQueue("jobs", no_ack=True)

        def write_while_a_worker_looks(path, text, **options):
            write(path, text[:10], **options)
            with pytest.raises(Empty):
                queue.get_nowait()
            written.append(write(path, text, **options))

        with monkeypatch.context() as patch:
            patch.setattr(Path, "write_text", write_while_a_worker_looks)
            queue.put(0)
        assert len(written) == 1
        for number in range(1, 50):
            queue.put(number)
        assert [queue.get_nowait().payload for _message in range(50)] == list(range(50))


def test_of_two_workers_that_reach_for_a_message_one_gets_it_without_the_temporary_folder(
    tmp_path, monkeypatch
):
    """That folder may be on another file system, where moving a file is no single step."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "out" / "of" / "reach"))
    folders = dict.fromkeys(["data_folder_in", "data_folder_out", "control_folder"], str(tmp_path))
    unlink, taken = Path.unlink, []
    with Connection(transport=Transport, transport_options=folders) as connection:
        queue = connection.SimpleQueue("raced", no_ack=True)
        queue.put(1)
        queue.put(2)

        def unlink_after_another_worker(path):
            monkeypatch.setattr(Path, "unlink", unlink)
            taken.append(queue.get_nowait().payload)
            unlink(path)

        monkeypatch.setattr(Path, "unlink", unlink_after_another_worker)
        taken.append(queue.get_nowait().payload)
        assert (taken, list(tmp_path.glob("*.msg"))) == ([1, 2], [])
