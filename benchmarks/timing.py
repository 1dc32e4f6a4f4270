"""What the benchmarks share."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from http.client import HTTPConnection, HTTPResponse
from http.cookies import SimpleCookie
from pathlib import Path
from statistics import quantiles
from typing import Any
from urllib.parse import urlencode


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def p95(times: Sequence[float]) -> float:
    return quantiles(times, n=20, method="inclusive")[-1]


class Visitor:
    """A signed-in browser without the browser, on one connection."""

    def __init__(self, port: int, username: str, password: str) -> None:
        self.connection, self.cookies = HTTPConnection("127.0.0.1", port), SimpleCookie()
        self.ask("GET", "/accounts/login/")
        form = urlencode({"username": username, "password": password})
        self.ask("POST", "/accounts/login/", form, "application/x-www-form-urlencoded")

    def ask(self, method: str, path: str, body: Any = None, content_type: str = "application/json") -> bytes:
        response, content = self.send(method, path, body, content_type)
        assert response.status < 400, (path, response.status, content[:500])
        return content

    def send(
        self, method: str, path: str, body: Any = None, content_type: str = "application/json"
    ) -> tuple[HTTPResponse, bytes]:
        headers = {
            "Cookie": "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items()),
            "X-CSRFToken": self.cookies["csrftoken"].value if self.cookies else "",
            "Content-Type": content_type,
        }
        self.connection.request(method, path, body, headers)
        response = self.connection.getresponse()
        content = response.read()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return response, content


def megabytes(pid: int) -> float:
    """A process's resident memory, on Linux."""
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def own_megabytes(pid: int) -> float:
    """Without the files that it maps, which every process shares."""
    resident, shared = map(int, Path(f"/proc/{pid}/statm").read_text().split()[1:3])
    return (resident - shared) * os.sysconf("SC_PAGE_SIZE") / 1e6


class MemoryWatch:
    """How far these processes' memory rises while this is open."""

    def __init__(self, *pids: int) -> None:
        self.pids, self.rise, self.is_over = pids, 0.0, threading.Event()
        self.start = sum(map(megabytes, pids))

    def __enter__(self) -> "MemoryWatch":
        threading.Thread(target=self._watch).start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self.is_over.set()

    def _watch(self) -> None:
        while not self.is_over.wait(0.02):
            self.rise = max(self.rise, sum(map(megabytes, self.pids)) - self.start)
