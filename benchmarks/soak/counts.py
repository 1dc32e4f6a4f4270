"""What the staff were told, held against what the database holds."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from benchmarks.soak.site import Site

# The requests that make one record each, and the rows that only they make.
_MADE_BY = {
    r"(instruments|standards)/": """(SELECT id FROM calibration_instrument
        UNION ALL SELECT former_id FROM calibration_formerrecord WHERE kind = 'instrument') AS also_merged""",
    r"procedures/": "calibration_procedure",
    r"runs/|certificates/\d+/replace/": "calibration_run",
    r"standard-certificates/": "calibration_standardcertificate WHERE source_run_id IS NULL",
    r"influences/": "calibration_influence",
    r"impacts/": "calibration_impact WHERE cause = 'error'",
    r"\w+/\d+/incidents/": "calibration_incident",
}


@dataclass
class Notebook:
    """All benches write in it, so each entry is one `append` or one assignment."""

    readings: dict[tuple[int, str], str] = field(default_factory=dict)
    numbers: dict[int, str] = field(default_factory=dict)
    made: list[str] = field(default_factory=list)
    undone: list[str] = field(default_factory=list)
    wrong_answers: list[str] = field(default_factory=list)
    # These show how hard the faults hit: requests that had to be sent again, and PDFs asked for again.
    cut_off: list[str] = field(default_factory=list)
    retried: list[int] = field(default_factory=list)

    def note_answer(self, path: str, answer: Any) -> None:
        if found := re.fullmatch(r"runs/(\d+)/readings/", path):
            for receipt in (receipt for receipt in answer if receipt["saved"]):
                self.readings[int(found[1]), receipt["key"]] = receipt["text"]
        elif found := re.fullmatch(r"runs/(\d+)/approve/", path):
            self.numbers[int(found[1])] = answer["number"]
        self.made.extend([rows for pattern, rows in _MADE_BY.items() if re.fullmatch(pattern, path)])


class Counts:
    def __init__(self, site: Site, notebook: Notebook, get: Callable[[str], Any]) -> None:
        self.site, self.notebook, self.get = site, notebook, get

    def all(self) -> dict[str, tuple[Callable[[], Iterator[str]], str]]:
        """Each count, with the damage that must raise it."""
        (run, _key), text = next(item for item in self.notebook.readings.items() if item[1])
        last = "(SELECT max(id) FROM certificates_certificate)"
        return {
            # First, since the later damage would fail it too.
            "Failures of verify_records": (
                self.unverified,
                "UPDATE calibration_auditentry SET reason = 'Altered' WHERE action = 'issued'",
            ),
            "Lost readings": (
                self.lost_readings,
                f"""UPDATE calibration_cell SET text = '' WHERE text = '{text}'
                AND point_id IN (SELECT id FROM calibration_point WHERE run_id = {run})""",
            ),
            "Lost records and undone edits": (
                self.lost_records,
                "UPDATE certificates_certificate SET number = 'X' || number",
            ),
            "Gaps in the numbers": (
                self.gaps,
                f"UPDATE certificates_certificate SET number = number || '0' WHERE id = {last}",
            ),
            "Twins in the numbers": (
                self.twin_numbers,
                """ALTER TABLE certificates_certificate DROP CONSTRAINT certificates_certificate_number_key;
                UPDATE certificates_certificate SET number = 'X-1'""",
            ),
            "Twin records": (
                self.twin_records,
                """INSERT INTO calibration_incident (instrument_id, cause, occurred_on, note, recorded_at)
                SELECT min(id), 'repair', now(), '', now() FROM calibration_instrument""",
            ),
            "Certificates without exactly one PDF": (
                self.without_one_pdf,
                f"DELETE FROM certificates_pdf WHERE certificate_id = {last}",
            ),
            "Unfinished jobs": (self.unfinished_jobs, "UPDATE calibration_job SET state = 'failed'"),
        }

    def lost_readings(self) -> Iterator[str]:
        runs = {run for run, _key in self.notebook.readings}
        held = {
            (run, cell["key"]): cell["text"] for run in runs for cell in self.get(f"runs/{run}/readings/")
        }
        for place, text in self.notebook.readings.items():
            if held.get(place) != text:
                yield f"Run {place[0]}, {place[1]}: {text} was acknowledged, and it holds {held.get(place)!r}"

    def gaps(self) -> Iterator[str]:
        """Reads the printed numbers, which end in a count that may start again each year."""
        series: dict[str, set[int]] = {}
        for (number,) in self.site.ask("SELECT number FROM certificates_certificate"):
            start, ordinal = re.fullmatch(r"(.*?)(\d+)", number).groups()
            series.setdefault(start, set()).add(int(ordinal))
        for start, ordinals in series.items():
            yield from (
                f"Nothing comes before {start}{n}" for n in ordinals if n > 1 and n - 1 not in ordinals
            )

    def twin_numbers(self) -> Iterator[str]:
        """A number that was announced and then given again counts too."""
        stored = self.site.ask("SELECT run_id, number FROM certificates_certificate")
        uses = Counter(number for _run, number in {*stored, *self.notebook.numbers.items()})
        yield from (f"{number} belongs to {runs} runs" for number, runs in uses.items() if runs > 1)

    def twin_records(self) -> Iterator[str]:
        for rows, surplus in self._surplus():
            yield from [f"A row too many in {rows}"] * surplus

    def lost_records(self) -> Iterator[str]:
        yield from self.notebook.undone
        for rows, surplus in self._surplus():
            yield from [f"A row too few in {rows}"] * -surplus
        stored = set(self.site.ask("SELECT run_id, number FROM certificates_certificate"))
        for run, number in self.notebook.numbers.items() - stored:
            yield f"Run {run} was approved as {number}, and has no such certificate"

    def _surplus(self) -> Iterator[tuple[str, int]]:
        """Every request was sent until it was answered, so each row must have had its answer."""
        for rows in _MADE_BY.values():
            yield rows, self.site.ask(f"SELECT count(*) FROM {rows}")[0][0] - self.notebook.made.count(rows)

    def without_one_pdf(self) -> Iterator[str]:
        for number, content, digest, times in self.site.ask(
            """SELECT number, content, sha256, (SELECT count(*) FROM calibration_auditentry
                WHERE action = 'rendered' AND subject_type = 'certificate' AND subject_id = certificate.id)
            FROM certificates_certificate certificate
            LEFT JOIN certificates_pdf ON certificate_id = certificate.id"""
        ):
            if not (content and content.startswith(b"%PDF-") and sha256(content).hexdigest() == digest):
                yield f"{number} has no whole PDF"
            elif times != 1:
                yield f"The PDF of {number} was stored {times} times"

    def unfinished_jobs(self) -> Iterator[str]:
        for job in self.site.ask("SELECT task, state, error FROM calibration_job WHERE state != 'done'"):
            yield ", ".join(job)

    def unverified(self) -> Iterator[str]:
        finished = self.site.manage("verify_records")
        if finished.returncode:
            yield (finished.stdout + finished.stderr)[-1500:]
