"""The characters in a certificate's contents that cannot be printed, wherever they came from."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from calibration.metrology.findings import Finding
from calibration.reports.pairs import half
from calibration.runs.assessment import Assessment
from calibration.runs.printed_text import AS_CODES, name_unprintable, texts_in
from certificates.contents.document import Contents


def unprintable_places(contents: Contents) -> dict[str, str]:
    """Names such characters, by the place at which they are printed."""
    return {place: named for place, text in _texts(contents) if (named := name_unprintable(text))}


def review_notes(assessment: Assessment, contents: Contents) -> list[Finding]:
    """Gives the run's notes, with each place at which codes will be printed once nothing blocks it."""
    if assessment.blockers:
        return assessment.notes
    return [
        *(AS_CODES(place=place, characters=named) for place, named in unprintable_places(contents).items()),
        *(note for note in assessment.notes if note.code != "printed_as_codes"),
    ]


def _texts(contents: Contents) -> Iterator[tuple[str, str]]:
    heading = [contents.lab_name, contents.lab_address, contents.accreditation]
    yield _("Heading"), "\n".join([*heading, *(contents.issue.mark if contents.issue else ())])
    signatures = contents.issue.signatures if contents.issue else []
    cover = [fact for block in contents.cover for fact in block.facts]
    for fact in filter(
        None, [*cover, contents.amendment, contents.conclusion, *contents.notices, *signatures]
    ):
        yield half(fact.label).rstrip("."), fact.value
    for section in filter(None, [*contents.sections, contents.changes]):
        yield (
            half(section.title),
            "\n".join(
                text for block in section.blocks for text in texts_in(block.model_dump(exclude={"kind"}))
            ),
        )
