from datetime import date
from hashlib import sha256
from typing import Literal

from calibration.models.languages import members
from calibration.reports.blocks import Fact, Facts, Part, Section
from calibration.reports.pairs import half, written_in

# How many letters fit beside a label.
_COVER_LINE = 70


class Labels(Part):
    """The fixed words of the title, the header and the footer."""

    title: str
    number: str
    page: str
    of: str
    end: str
    sample: str
    draft: str
    verify: str


class Party(Part):
    name: str
    address: str
    email: str = ""


class StandardUsed(Part):
    number: str
    name: str
    maker: str
    model: str
    serial_number: str
    certificate: str
    issuer: str
    calibrated_on: date
    valid_until: date


class Record(Part):
    """What is printed, once more as data for the digital certificate. Numbers have a decimal point."""

    lab: Party
    # The lab's, in ISO 3166-1 alpha-2.
    country: str
    customer: Party
    item_number: str
    item_name: str
    maker: str
    model: str
    serial_number: str
    tag: str
    order_number: str
    # Empty at the lab.
    place: str
    received_on: date
    calibrated_on: date
    due_date: date | None
    method: str
    standards: list[StandardUsed]
    # In °C, K, hPa and %. Empty where it was not recorded.
    temperature: str
    temperature_half_width: str
    air_pressure: str
    humidity: str
    # The number of the certificate that this one replaces, and why.
    replaces: str = ""
    replacement_reason: str = ""
    # As a procedure of the lab's own names it. It tells which of two meanings a unit may have.
    quantity: str = ""


class Notice(Fact):
    """A condition or a warning, beside the verdict on the first page."""

    kind: Literal["report", "measured_values", "failed_as_found", "zeroed", "standard_zeroed"]


class Sticker(Part):
    """What a label says beside the calibration mark."""

    # The item, and then the other parts of its measuring chain. Each gets a label.
    parts: list[str]
    verdict: str
    facts: list[Fact]


class Issue(Part):
    """What only approval settles. The reviewer sees all the rest beforehand."""

    number: str
    # Number, the lab's registration, and year and month (DKD-R 6-1, 9).
    mark: list[str]
    signatures: list[Fact]
    issued_on: date
    calibrated_by: list[str]
    authorised_by: str
    verify_url: str


class Contents(Part):
    format_version: Literal[1] = 1
    # "en", "de" or "ru", or one of the last two with "+en" when every text is given in both.
    # calibration.reports.pairs takes such a text apart.
    language: str
    labels: Labels
    lab_name: str
    lab_address: str
    # The SHA-256 of a stored file.
    logo: str | None
    accreditation: str
    # Whether the calibration mark has the lab's registration number, which claims its accreditation.
    bears_registration: bool = True
    cover: list[Facts]
    verdict: str
    conclusion: Fact | None
    notices: list[Notice] = []
    statements: list[str]
    # Of a replacement: which certificate it replaces and why, and how it differs from that one.
    amendment: Fact | None
    changes: Section | None
    sections: list[Section]
    sticker: Sticker
    record: Record
    issue: Issue | None = None

    @property
    def is_draft(self) -> bool:
        return not (self.issue and self.issue.verify_url)

    @property
    def is_report(self) -> bool:
        return any(notice.kind == "report" for notice in self.notices)

    @property
    def notice_texts(self) -> list[str]:
        return [text for notice in self.notices for text in (notice.label, notice.value)]

    @property
    def first_language(self) -> str:
        return members(self.language)[0]

    @property
    def small_print(self) -> str:
        return written_in(self.language, lambda: " ".join(half(statement) for statement in self.statements))

    @property
    def has_crowded_cover(self) -> bool:
        """Tells, by a rough count of lines, whether the cover must be set smaller to stay on one page."""

        def lines(text: str) -> int:
            return sum(1 + len(line) // _COVER_LINE for line in text.splitlines())

        facts = [fact for block in self.cover for fact in block.facts]
        amendment = [self.amendment.label, self.amendment.value] if self.amendment else []
        prose = [self.accreditation, *amendment, *self.notice_texts]
        count = sum(max(lines(fact.label), lines(fact.value)) for fact in facts) + sum(map(lines, prose))
        return count > (32 if len(members(self.language)) > 1 else 21)

    def fingerprint(self) -> str:
        return sha256(self.model_dump_json(exclude={"issue"}).encode()).hexdigest()
