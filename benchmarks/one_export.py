"""Exports the instruments as CSV, and prints what that took. `benchmarks.imports` runs it in each release."""

import json
import os
import time
from pathlib import Path

import django


def megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main() -> None:
    from django.test import Client

    from calibration.models import User

    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username="manager"))
    # A server has loaded its code long before.
    assert client.get("/instruments/").status_code == 200
    wall, cpu, idle = time.perf_counter(), time.process_time(), megabytes()
    lines, most = 0, idle
    for chunk in client.get("/instruments/?export=csv").streaming_content:  # type: ignore[attr-defined]
        lines, most = lines + chunk.count(b"\n"), max(most, megabytes())
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps({"lines": lines, "wall": wall, "cpu": cpu, "megabytes": most - idle}))


if __name__ == "__main__":
    django.setup()
    main()
