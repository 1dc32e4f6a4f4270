"""Characters that a run's certificate could not print, each with the field in which it was typed.

Text that is no longer open to editing, such as a published procedure's, blocks nothing. Its characters are
printed as their codes: see certificates.contents.printable.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from django.db.models import Model
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.audit.trail import label
from calibration.characters import as_line, code_of
from calibration.metrology.findings import Finding, StaffWording
from calibration.models import Lab, Run, User
from calibration.reports.fonts import unprintable
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.findings import Blocker
from calibration.runs.reasons import RunWarning
from calibration.scope.accreditation import claims_accreditation

UNPRINTABLE = StaffWording("unprintable", "%(record)s, %(field)s: %(cause)s")
AS_CODES = StaffWording(
    "printed_as_codes",
    "%(place)s: the certificate cannot print %(characters)s. This text can no longer be edited, so the code "
    "is printed in square brackets instead.",
)

_IDENTITY = ("description", "maker", "model", "serial_number", "unit")
_MEASURED = ("medium", "reference_level", "mounting_position", "item_settings")
_OF_COURSE: dict[str, tuple[str, ...]] = {
    Run.Course.MEASURED: _MEASURED,
    Run.Course.ADJUSTED: (*_MEASURED, "adjustment"),
    Run.Course.NOT_CALIBRATABLE: ("obstacle",),
}
_MOST_NAMED = 5
_CONTEXT = 20


def blockers(
    run: Run,
    lab: Lab,
    equipment: Equipment,
    evaluations: Sequence[Evaluation],
    warnings: Sequence[RunWarning],
) -> Iterator[Blocker]:
    item, this_run = run.instrument, _("This run")
    setup, conditions = (reverse(f"run-{tab}", args=[run.pk]) for tab in ("setup", "conditions"))
    yield from _in_fields(this_run, run, ("order_number", "place"), setup)
    yield from _in_texts(this_run, {_("settings"): "\n".join(texts_in(run.settings))}, setup)
    names = ("condition_on_receipt", *_OF_COURSE[run.course], "remarks", "replacement_reason")
    yield from _in_fields(this_run, run, names, conditions)
    if not run.is_draft:
        # A draft's are typed anew, and checked, when it is submitted.
        reasons = "\n".join(warning.reason for warning in warnings)
        yield from _in_texts(this_run, {_("reason for a warning"): reasons}, "")
    names = (*_IDENTITY, "tag", "chain_parts", "output_unit", *["limit_source"] * run.is_judged)
    edit = reverse("standard" if item.is_standard else "instrument-edit", args=[item.pk])
    yield from _in_fields(_("Instrument %s") % item.number, item, names, edit)
    if item.owner:
        edit = reverse("customer-edit", args=[item.owner_id])
        yield from _in_fields(_("The customer"), item.owner, ("name", "address"), edit)
    if run.course != Run.Course.NOT_CALIBRATABLE:
        yield from _of_standards(equipment)
    names = ("name", "address", "number_pattern")
    names += ("accreditation", "registration") if claims_accreditation(lab, evaluations) else ()
    yield from _in_fields(_("Lab settings"), lab, names, "")
    yield from in_names(run.performed_by.all())


def in_names(users: Iterable[User]) -> Iterator[Blocker]:
    for user in users:
        yield from _in_fields(_("User %s") % user.username, user, ("name",), "")


def notes(run: Run) -> Iterator[Finding]:
    if version := run.procedure:
        text = "\n".join([version.name, *texts_in(version.definition)])
        if characters := name_unprintable(text):
            yield AS_CODES(place=_("Procedure"), characters=characters)


def fault_in(text: str) -> str:
    """Says why the text cannot be printed and what to do, or nothing if it can."""
    if not (characters := name_unprintable(text)):
        return ""
    advice = (
        _("Write it in other letters, or have a font with these installed on the server.")
        if any(character.isalpha() for character in unprintable(text))
        else _("Remove or replace it.")
    )
    return f"{_('The certificate cannot print %s.') % characters} {advice}"


def name_unprintable(text: str) -> str:
    """Names the characters that cannot be printed, and where the first stands, since it may be invisible."""
    if not (lacking := unprintable(text)):
        return ""
    named = [
        f"“{character}” ({code_of(character)})" if character.isprintable() else code_of(character)
        for character in lacking[:_MOST_NAMED]
    ]
    before = as_line(text[: text.index(lacking[0])])
    before = re.sub(rf"^.+(.{{{_CONTEXT}}})$", r"…\1", before)
    where = _("after “%s”") % before if before else _("at the start")
    if len(lacking) > 1:
        where = _("(the first stands %s)") % where
    return f"{', '.join(named)}{' …' * (len(lacking) > _MOST_NAMED)} {where}"


def texts_in(document: object) -> Iterator[str]:
    if isinstance(document, str):
        yield document
    elif isinstance(document, dict | list):
        for part in document.values() if isinstance(document, dict) else document:
            yield from texts_in(part)


def _of_standards(equipment: Equipment) -> Iterator[Blocker]:
    for standard in equipment.all:
        record, url = _("Standard %s") % standard.number, standard.get_absolute_url()
        yield from _in_fields(record, standard, _IDENTITY, url)
        if (certificate := equipment.certificate(standard)) and not certificate.source_run_id:
            names = ("number", "issuer", "traceability")
            yield from _in_fields(_("The certificate of %s") % standard.number, certificate, names, url)
        for influence in standard.influences.all():
            if influence.quantity == influence.Quantity.OTHER:
                yield from _in_fields(
                    _("An influence on %s") % standard.number, influence, ("name", "unit"), url
                )


def _in_fields(record: str, instance: Model, names: Iterable[str], url: str) -> Iterator[Blocker]:
    faulty = {label(instance, name): text for name in names if unprintable(text := getattr(instance, name))}
    return _in_texts(record, faulty, url)


def _in_texts(record: str, texts: Mapping[str, str], url: str) -> Iterator[Blocker]:
    for field, text in texts.items():
        if cause := fault_in(text):
            yield Blocker(UNPRINTABLE(record=record, field=field, cause=cause), "elsewhere", url=url)
