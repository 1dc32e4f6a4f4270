from hashlib import sha256
from typing import Literal

from calibration.reports.blocks import Fact, Facts, Part, Section


class Labels(Part):
    """The words of the page's furniture."""

    title: str
    number: str
    page: str
    of: str
    end: str
    sample: str


class Issue(Part):
    """What only approval settles. The reviewer sees all the rest beforehand."""

    number: str
    # Number, the lab's registration, and year and month (DKD-R 6-1, 9).
    mark: list[str]
    signatures: list[Fact]


class Contents(Part):
    format_version: Literal[1] = 1
    language: str
    labels: Labels
    lab_name: str
    lab_address: str
    # The SHA-256 of a stored file.
    logo: str | None
    cover: list[Facts]
    verdict: str
    conclusion: Fact | None
    statements: list[str]
    sections: list[Section]
    issue: Issue | None = None

    def fingerprint(self) -> str:
        return sha256(self.model_dump_json(exclude={"issue"}).encode()).hexdigest()
