"""A program and a browser that keep sending until they are answered, over real HTTP."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException, HTTPMessage
from http.cookies import SimpleCookie
from random import Random
from threading import Barrier
from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

from lxml import html

from benchmarks.soak.counts import Notebook
from benchmarks.soak.faults import Fault
from benchmarks.soak.site import Site

PATIENCE_SECONDS = 180


@dataclass
class Answer:
    status_code: int
    content: bytes
    headers: HTTPMessage

    def json(self) -> Any:
        return json.loads(self.content)


@dataclass
class Request:
    method: str
    path: str
    body: str = ""
    headers: dict[str, str] = field(default_factory=dict)


class Wire:
    """Takes each request to either web, as a proxy would."""

    def __init__(self, site: Site, notebook: Notebook, chance: Random) -> None:
        self.site, self.notebook, self.chance = site, notebook, chance

    def send(self, request: Request, fault: Fault | None = None) -> Answer:
        if fault in (Fault.AT_ONCE, Fault.FORM_AT_ONCE):
            start = Barrier(2)
            with ThreadPoolExecutor(2) as pool:
                first, last = pool.map(lambda _copy: (start.wait(), self._until_answered(request))[1], (1, 2))
        elif fault in (Fault.AGAIN, Fault.FORM_AGAIN):
            first, last = self._until_answered(request), self._until_answered(request)
        else:
            if fault in (Fault.LOST, Fault.FORM_LOST):
                with suppress(OSError), closing(self._put(request)):
                    time.sleep(0.1 * self.chance.random())
            return self._until_answered(request)
        if first.status_code != last.status_code or (
            first.status_code < 300 and first.content != last.content
        ):
            self.notebook.wrong_answers.append(
                f"{fault.label}: {request.method} {request.path} answered {first.status_code} "
                f"{first.content[:150]!r}, and then {last.status_code} {last.content[:150]!r}"
            )
        return min(first, last, key=lambda answer: answer.status_code)

    def _put(self, request: Request) -> HTTPConnection:
        connection = HTTPConnection(
            "127.0.0.1", self.chance.choice(self.site.webs).port, timeout=PATIENCE_SECONDS
        )
        connection.request(request.method, request.path, request.body.encode(), request.headers)
        return connection

    def _until_answered(self, request: Request) -> Answer:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (sent := time.monotonic()) < deadline:
            try:
                with closing(self._put(request)) as connection:
                    response = connection.getresponse()
                    answer = Answer(response.status, response.read(), response.headers)
            except ConnectionRefusedError:
                time.sleep(0.01)
                continue
            except (OSError, HTTPException):
                self.notebook.cut_off.append(request.path)
                continue
            if answer.status_code < 500:
                return answer
            if not self.site.had_outage_since(sent):
                self.notebook.wrong_answers.append(
                    f"{request.method} {request.path} answered {answer.status_code} with the database up"
                )
                return answer
            self.notebook.cut_off.append(request.path)
            time.sleep(0.2)
        raise TimeoutError(f"{request.method} {request.path} got no answer in {PATIENCE_SECONDS} s.")


class Program:
    def __init__(self, wire: Wire, token: str) -> None:
        self.wire, self.token = wire, token

    def call(
        self, method: str, path: str, values: Any = None, fault: Fault | None = None, etag: str = ""
    ) -> Answer:
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        if method != "GET":
            headers["Idempotency-Key"] = str(uuid4())
        if etag:
            headers["If-Match"] = etag
        body = "" if values is None else json.dumps(values, default=str)
        return self.wire.send(Request(method, f"/api/v1/{path}", body, headers), fault)


class Browser:
    def __init__(self, wire: Wire) -> None:
        self.wire, self.cookies = wire, SimpleCookie()

    def get(self, path: str, query: Any = None) -> Answer:
        return self._send(Request("GET", f"{path}?{urlencode(query)}" if query else path))

    def fill(self, path: str, **typed: str) -> Request:
        """Opens the page in a new tab and fills its form in, but does not send it yet."""
        page = html.fromstring(self.get(path).content.decode())
        form = next(form for form in page.forms if form.method == "POST" and set(typed) <= set(form.fields))
        # Browsers drop the line break that follows a textarea's tag.
        shown = [(name, text.removeprefix("\n")) for name, text in form.form_values() if name not in typed]
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        return Request("POST", path, urlencode([*shown, *typed.items()]), headers)

    def save(self, form: Request, fault: Fault | None = None) -> Answer:
        return self._send(form, fault)

    def _send(self, request: Request, fault: Fault | None = None) -> Answer:
        request.headers["Cookie"] = "; ".join(
            f"{name}={cookie.coded_value}" for name, cookie in self.cookies.items()
        )
        answer = self.wire.send(request, fault)
        for cookie in answer.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return answer
