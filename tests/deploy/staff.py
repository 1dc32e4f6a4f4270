"""People at work in a running lab, through its API, who remember what they were told was saved."""

import json
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from hashlib import sha256
from http.client import HTTPConnection, HTTPException
from itertools import count

import psycopg

from tests.deploy.installing import run
from tests.product.running import ROOT
from tests.servers import wait_until

UNDER_WAY = "SELECT id FROM calibration_job WHERE state IN ('waiting', 'working')"


def ask(database, sql):
    """`database` is PostgreSQL's address, or the path of SQLite's file."""
    opened = psycopg.connect(database) if isinstance(database, str) else sqlite3.connect(database, timeout=60)
    with closing(opened):
        cursor = opened.execute(sql)
        rows = cursor.fetchall() if cursor.description else []
        opened.commit()
    return rows


def request(port, method, path, body=None, headers=()):
    """As a TLS proxy passes it on. The status is None if no answer came."""
    headers = {"Content-Type": "application/json", "X-Forwarded-Proto": "https", **dict(headers)}
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        try:
            connection.request(method, path, body and json.dumps(body), headers)
            response = connection.getresponse()
            content = response.read()
        except (OSError, HTTPException):
            return None, None
    return response.status, json.loads(content) if "json" in response.getheader(
        "Content-Type", ""
    ) else content


class Staff:
    def __init__(self, environment, database, ports, remarks):
        made = json.loads(run(sys.executable, "-m", "tests.deploy.seed", *remarks, cwd=ROOT, env=environment))
        self.token, self.submitted, self.drafts = made["token"], made["submitted"], made["drafts"]
        self.database, self.ports = database, ports
        self.saved, self.unanswered, self.numbers = [], [], {}
        self._values, self._turns = count(1), count()

    def call(self, method, path, body=None):
        port = self.ports[next(self._turns) % len(self.ports)]
        return request(port, method, f"/api/v1/{path}", body, {"Authorization": f"Bearer {self.token}"})

    def approve(self, submitted=None):
        """The answer's status, and the certificate."""
        run_id, fingerprint = submitted or self.submitted.pop(0)
        status, answer = self.call("POST", f"runs/{run_id}/approve/", {"fingerprint": fingerprint})
        if status == 201:
            self.numbers[run_id] = answer["number"]
        return status, answer

    def type_reading(self, draft):
        (run_id, key), text = draft, f"12.{next(self._values):05}"
        status, answer = self.call(
            "POST", f"runs/{run_id}/readings/", {"entries": [{"key": key, "text": text}]}
        )
        (self.saved if status == 200 and answer[0]["saved"] else self.unanswered).append((run_id, text))
        return status

    def wait_for_readings(self, more=8):
        enough = len(self.saved) + more
        wait_until(lambda: len(self.saved) >= enough)

    @contextmanager
    def typing(self):
        done = threading.Event()

        def keep_typing(draft):
            for _reading in range(5000):
                self.type_reading(draft)
                if done.wait(0.2):
                    return

        with ThreadPoolExecutor(len(self.drafts)) as pool:
            typists = [pool.submit(keep_typing, draft) for draft in self.drafts]
            try:
                self.wait_for_readings()
                yield
            finally:
                done.set()
        for typist in typists:
            typist.result()

    def render(self, certificate):
        """Its job's state, attempts and error."""
        job = f"SELECT render_id FROM certificates_certificate WHERE id = {certificate['id']}"
        return ask(self.database, f"SELECT state, attempts, error FROM calibration_job WHERE id = ({job})")[0]

    def assert_nothing_is_lost(self, verify_records, unrenderable=()):
        wait_until(lambda: not ask(self.database, UNDER_WAY), 180)
        self._assert_certificates({each["id"] for each in unrenderable})
        self._assert_readings()
        finished = verify_records()
        assert "The records are intact" in finished.stdout, finished.stdout + finished.stderr

    def _assert_certificates(self, unrenderable):
        rows = ask(
            self.database,
            """SELECT run.id, certificate.id, serial, number, sha256, content FROM calibration_run run
            LEFT JOIN certificates_certificate certificate ON certificate.run_id = run.id
            LEFT JOIN certificates_pdf ON certificate_id = certificate.id
            WHERE run.status = 'approved' ORDER BY serial""",
        )
        assert [row[2] for row in rows] == list(range(1, len(rows) + 1))
        assert len({row[3] for row in rows}) == len(rows)
        assert self.numbers.items() <= {(row[0], row[3]) for row in rows}
        made = ask(self.database, "SELECT subject_id FROM calibration_auditentry WHERE action = 'rendered'")
        for _run, pk, _serial, number, digest, content in rows:
            if pk in unrenderable:
                assert content is None
            else:
                assert content, f"{number} has no PDF."
                assert (content[:5], sha256(content).hexdigest(), made.count((pk,))) == (b"%PDF-", digest, 1)

    def _assert_readings(self):
        """Each is in the audit trail, and the cell holds the last, or a later one whose answer was lost."""
        entries = ask(
            self.database,
            """SELECT subject_id, CAST(changes AS TEXT) FROM calibration_auditentry
            WHERE action IN ('typed', 'overtyped') ORDER BY id""",
        )
        trail = [(run_id, change["new"]) for run_id, changes in entries for change in json.loads(changes)]
        assert set(self.saved) <= set(trail)
        for run_id, key in self.drafts:
            held = next(
                each["text"] for each in self.call("GET", f"runs/{run_id}/readings/")[1] if each["key"] == key
            )
            assert held >= max((text for pk, text in self.saved if pk == run_id), default="")
            assert held == dict(trail).get(run_id, "")
