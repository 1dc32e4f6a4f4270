"""The simulated lab's staff, who work through real HTTP here and meet the faults on their way."""

import re
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import count
from random import Random
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

from benchmarks.soak.clients import PATIENCE_SECONDS, Answer, Browser, Program, Wire
from benchmarks.soak.counts import Notebook
from benchmarks.soak.faults import Fault, Faults
from benchmarks.soak.site import Site
from tests.given import PASSWORD
from tests.simulated_lab.api import Api, Refused
from tests.simulated_lab.claims import Claim
from tests.simulated_lab.kinds import KINDS
from tests.simulated_lab.lab import Abandoned, Lab, Premises
from tests.simulated_lab.ledger import Ledger
from tests.simulated_lab.worlds import World

_RESENT = (Fault.AGAIN, Fault.LOST, Fault.AT_ONCE)
_FORMS = (Fault.FORM_AGAIN, Fault.FORM_LOST, Fault.FORM_AT_ONCE)
# The share of the requests that change something, at which a fault is looked for.
_TROUBLED = 0.6
_READINGS_AT_ONCE = 12
_GAVE_UP = "The worker stopped"
# One count for all benches, so that no two records have one name.
_NUMBERS = count(1)


def signed_in(wire: Wire, username: str) -> Browser:
    browser = Browser(wire)
    assert (
        browser.save(browser.fill("/accounts/login/", username=username, password=PASSWORD)).status_code
        == 302
    )
    return browser


def set_up(wire: Wire) -> int:
    """As the first manager would. Gives the customer's key."""
    browser, link = Browser(wire), wire.site.manage("setup_link").stdout.split()[-1]
    lab = {"name": "Simulated Lab", "address": "1 Test Street", "time_zone": "UTC", "language": "en"}
    first = {"username": "manager", "full_name": "Test Manager", "password": PASSWORD}
    assert browser.save(browser.fill(urlsplit(link).path, **lab, **first)).status_code == 302
    manager = _program(signed_in(wire, "manager"))
    firm = {"name": "First Firm", "address": "2 Test Road", "email": "firm@example.com"}
    owner = manager.call("POST", "customers/", firm).json()["id"]
    for role, customer in (("technician", None), ("customer", owner)):
        person = {"username": role, "name": f"Test {role.title()}", "role": role, "customer": customer}
        assert manager.call("POST", "users/", {**person, "password": PASSWORD}).status_code == 201
    return owner


def _program(browser: Browser) -> Program:
    page = browser.save(browser.fill("/account/", name=uuid4().hex)).content.decode()
    return Program(browser.wire, re.search(r"<code>([\w-]{40,})</code>", page)[1])


class TroubledApi(Api):
    def __init__(self, bench: "Bench", program: Program) -> None:
        self.bench, self.program = bench, program

    def all(self, path: str) -> list[Any]:
        """The records of earlier worlds stay, so a list may have many pages."""
        return self.get(f"{path}{'&' if '?' in path else '?'}page_size=1000")["results"]

    def _ask(self, method: str, path: str, values: Any = None) -> Answer:
        fault = self.bench.make_trouble() if method != "GET" else None
        answer = self.program.call(method, path, values, fault)
        if answer.status_code >= 400:
            raise Refused(f"{method} {path}", answer)
        if method == "POST":
            self.bench.notebook.note_answer(path, answer.json())
        return answer


class SoakedLab(Lab):
    def __init__(self, premises: Premises, world: World) -> None:
        super().__init__(premises, world)
        self._numbers = _NUMBERS

    def _enter(self, run: dict[str, Any], read: Any) -> None:
        """A few at a time, as the grid sends them."""
        path = f"runs/{run['id']}/readings/"
        cells = self.technician.get(path)
        before = {cell["key"]: cell["text"] for cell in cells}
        entries = [{"key": key, "text": text, "seen": before[key]} for key, text in read(cells).items()]
        for start in range(0, len(entries), _READINGS_AT_ONCE):
            batch = entries[start : start + _READINGS_AT_ONCE]
            receipts = self.technician.post(path, {"entries": batch})
            self.require(
                Claim.ANSWERS, all(receipt["saved"] for receipt in receipts), f"not saved: {receipts}"
            )
            if receipts[0]["text"] != batch[0]["seen"] and self.host.faults.take([Fault.STALE_GRID]):
                # It is not noted, so the reading counts as lost if this takes its place.
                stale = {"entries": [{**batch[0], "text": "0.123456"}]}
                self.technician.program.call("POST", path, stale)


class Bench:
    """One technician and one manager. It is the simulated lab's host."""

    def __init__(self, site: Site, faults: Faults, notebook: Notebook, owner: int, chance: Random) -> None:
        self.site, self.faults, self.notebook, self.owner, self.chance = site, faults, notebook, owner, chance
        wire = Wire(site, notebook, chance)
        self.browser, self.tabs = signed_in(wire, "customer"), signed_in(wire, "manager")
        self.manager = _program(self.tabs)
        self.apis = (
            TroubledApi(self, self.manager),
            TroubledApi(self, _program(signed_in(wire, "technician"))),
        )
        self.premises, self.ledger = Premises(self, *self.apis), Ledger()
        # The tabs edit an instrument of their own, since the jobs' truth depends on the others.
        spare = {"kind": "other", "description": "Spare", "serial_number": uuid4().hex, "owner": owner}
        self.spare = f"instruments/{self.apis[0].post('instruments/', spare)['id']}/"

    def work(self, world: World) -> None:
        lab = SoakedLab(self.premises, world)
        try:
            with suppress(Abandoned):
                KINDS[world.kind].work(lab, world)
        except Refused as refusal:
            lab.check(Claim.ANSWERS, False, str(refusal))
        self.ledger.add(lab.ledger)

    def work_off(self, *, prints: bool = False) -> list[str]:
        """Waits for the workers. A PDF whose worker was killed three times is asked for again."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with suppress(psycopg.OperationalError):
                jobs = self.site.ask(
                    """SELECT state, error, certificate.id FROM calibration_job job
                    LEFT JOIN certificates_certificate certificate ON render_id = job.id
                    WHERE state != 'done'"""
                )
                given_up = [pk for state, error, pk in jobs if state == "failed" and pk and _GAVE_UP in error]
                for pk in given_up:
                    if self.manager.call("POST", f"certificates/{pk}/retry/", {}).status_code == 200:
                        self.notebook.retried.append(pk)
                if not given_up and all(state == "failed" for state, _error, _pk in jobs):
                    # Failed jobs are counted at the end.
                    return []
            time.sleep(0.25)
        return [f"a job was still under way after {PATIENCE_SECONDS} s"]

    def make_trouble(self) -> Fault | None:
        """Comes before each request that changes something. Gives the fault for that request itself."""
        self.faults.strike_soon()
        if self.chance.random() > _TROUBLED:
            return None
        fault = self.faults.take([*_RESENT, *_FORMS, Fault.STALE_FORM, Fault.STALE_ETAG])
        if fault in _FORMS:
            self._resend_form(fault)
        elif fault is Fault.STALE_FORM:
            self._save_stale_form()
        elif fault is Fault.STALE_ETAG:
            self._change_with_stale_etag()
        return fault if fault in _RESENT else None

    def _resend_form(self, fault: Fault) -> None:
        yesterday, path = datetime.now(UTC).date() - timedelta(days=1), f"/{self.spare}incident/"
        form = self.tabs.fill(path, cause="repair", occurred_on=str(yesterday), note=uuid4().hex)
        if self._expect(self.tabs.save(form, fault), 302, fault.label):
            self.notebook.note_answer(f"{self.spare}incidents/", None)

    def _save_stale_form(self) -> None:
        maker, model = uuid4().hex, uuid4().hex
        stale = self.tabs.fill(f"/{self.spare}edit/", model=model)
        if self._expect(
            self.tabs.save(self.tabs.fill(f"/{self.spare}edit/", maker=maker)), 302, "A fresh form"
        ):
            # The stale one may be refused or merged. What it is told was saved must be stored too.
            is_saved = self.tabs.save(stale).status_code == 302
            self._require_stored({"maker": maker, **({"model": model} if is_saved else {})})

    def _change_with_stale_etag(self) -> None:
        etag, fresh = self.manager.call("GET", self.spare).headers.get("ETag", ""), {"maker": uuid4().hex}
        if self._expect(self.manager.call("PATCH", self.spare, fresh, etag=etag), 200, "A fresh If-Match"):
            stale = self.manager.call("PATCH", self.spare, {"maker": "Stale"}, etag=etag)
            self._expect(stale, 412, "A stale If-Match")
            self._require_stored(fresh)

    def _expect(self, answer: Answer, status: int, what: str) -> bool:
        if answer.status_code != status:
            self.notebook.wrong_answers.append(f"{what}: {answer.status_code} in place of {status}")
        return answer.status_code == status

    def _require_stored(self, values: dict[str, str]) -> None:
        stored = self.manager.call("GET", self.spare).json()
        self.notebook.undone += [
            f"The {name} of {self.spare} was saved as {text}, and is {stored[name]}"
            for name, text in values.items()
            if stored[name] != text
        ]
