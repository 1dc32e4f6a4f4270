"""What the benchmarks share."""

import time
from collections.abc import Callable, Sequence
from http.client import HTTPConnection
from http.cookies import SimpleCookie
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
        headers = {
            "Cookie": "; ".join(f"{name}={each.value}" for name, each in self.cookies.items()),
            "X-CSRFToken": self.cookies["csrftoken"].value if self.cookies else "",
            "Content-Type": content_type,
        }
        self.connection.request(method, path, body, headers)
        response = self.connection.getresponse()
        content = response.read()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        assert response.status < 400, (path, response.status, content[:500])
        return content
