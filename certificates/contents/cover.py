# Customers read this file.
"""The first page (ISO/IEC 17025, 7.8.2)."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from calibration.models import Lab, Run
from calibration.models.instruments import Kind
from calibration.models.languages import Language, day_text, members
from calibration.reports.blocks import Fact, Facts, facts
from calibration.reports.pairs import written_in
from calibration.reports.stored_words import proposed
from calibration.reports.wording import document_name, verdict_label, verdict_sentence
from calibration.runs.assessment import Assessment
from calibration.scope.accreditation import claims_accreditation
from certificates.contents.body import build_sections
from certificates.contents.changes import list_changes
from certificates.contents.document import Contents, Issue, Labels, Record, Sticker
from certificates.contents.notices import list_notices
from certificates.contents.record import printed_due_date, record_of


def contents_of(assessment: Assessment, lab: Lab) -> Contents:
    run = assessment.run
    before = Contents.model_validate(run.replaces.certificate.contents) if run.replaces else None
    owner = run.instrument.owner
    # A replacement keeps its original's language, so that the two can be compared.
    language = before.language if before else (owner and owner.language) or lab.language
    record = written_in(Language.ENGLISH, lambda: record_of(assessment, lab))
    contents = written_in(language, lambda: _contents(assessment, lab, language, record))
    return contents.model_copy(update={"changes": list_changes(before, contents)}) if before else contents


def _contents(assessment: Assessment, lab: Lab, language: str, record: Record) -> Contents:
    run, is_accredited = assessment.run, claims_accreditation(lab, assessment.evaluations)
    return Contents(
        language=language,
        labels=Labels(
            title=document_name(run),
            number=_("Report") if run.is_report else _("Certificate"),
            page=_("Page"),
            of=_("of"),
            end=_("End of the report") if run.is_report else _("End of the certificate"),
            draft=_("Draft"),
            verify=_("Scan to verify"),
            sample=_("Sample from a demonstration lab. No calibration took place.") if lab.is_demo else "",
        ),
        lab_name=lab.name,
        lab_address=lab.address,
        logo=lab.logo_id,
        accreditation=lab.accreditation if is_accredited else "",
        bears_registration=is_accredited,
        cover=[_item(run), _order(assessment, lab)],
        verdict=_verdict_on_item(assessment),
        conclusion=_conclusion(assessment),
        notices=list_notices(assessment),
        statements=list(_statements(assessment, language, is_accredited=is_accredited)),
        amendment=_amendment(run),
        changes=None,
        sections=build_sections(assessment, is_accredited=is_accredited),
        sticker=_sticker(assessment, lab),
        record=record,
    )


def _verdict_on_item(assessment: Assessment) -> str:
    return "" if assessment.run.is_report else assessment.verdict


def _statements(assessment: Assessment, language: str, *, is_accredited: bool) -> Iterator[str]:
    if assessment.run.is_report:
        yield _("The results relate only to what was measured, as it was at the time of the measurement.")
        yield _("This report may be reproduced only in full.")
    else:
        yield _("The results relate only to the item named above, as it was at the time of calibration.")
        yield _("This certificate may be reproduced only in full.")
    if assessment.run.replaces_id:
        yield _("What has changed is listed at the end.")
    points = (point for stage in assessment.evaluations for point in stage.result.points)
    if is_accredited and any(point.in_scope is False for point in points):
        yield _("Some results are outside the lab's accredited scope, and are marked.")
    if len(members(language)) > 1:
        yield _("In both languages the decimal mark is the comma, and dates give day, month and year.")


def add_issue(
    contents: Contents, run: Run, lab: Lab, *, number: str, day: date, approver: str, verify_url: str
) -> Contents:
    names = [user.name for user in run.performed_by.all()]
    signatures = written_in(
        contents.language,
        lambda: facts(
            (_("Date of issue"), day),
            (_("Measured by") if run.is_report else _("Calibrated by"), ", ".join(names)),
            (_("Authorised by"), approver),
        ),
    )
    mark = (number, lab.registration if contents.bears_registration else "", f"{run.calibrated_on:%Y-%m}")
    issue = Issue(
        number=number,
        mark=[] if run.is_report else [line for line in mark if line],
        signatures=signatures.facts,
        issued_on=day,
        calibrated_by=names,
        authorised_by=approver,
        verify_url=verify_url,
    )
    return contents.model_copy(update={"issue": issue})


def as_draft(contents: Contents, run: Run, lab: Lab) -> Contents:
    """Lays the contents out as they will be issued, with no number and no one's authority."""
    return add_issue(contents, run, lab, number="–", day=lab.today(), approver="–", verify_url="")


def _amendment(run: Run) -> Fact | None:
    if not (original := run.replaces and run.replaces.certificate):
        return None
    message = (
        _("This report replaces %(number)s of %(day)s.")
        if run.is_report
        else _("This certificate replaces %(number)s of %(day)s.")
    )
    label = message % {"number": original.number, "day": day_text(original.issued_on)}
    return Fact(label=label, value=proposed(run.replacement_reason))


def _sticker(assessment: Assessment, lab: Lab) -> Sticker:
    run, item = assessment.run, assessment.run.instrument
    dates = facts((_("Calibrated"), run.calibrated_on), (_("Due"), printed_due_date(assessment, lab)))
    others = [line.strip() for line in item.chain_parts.splitlines() if line.strip()]
    return Sticker(
        parts=[item.tag or item.serial_number or item.number, *others],
        verdict=verdict_label(_verdict_on_item(assessment)),
        facts=[] if run.is_report else dates.facts,
    )


def _item(run: Run) -> Facts:
    item = run.instrument
    kind = "" if item.kind == Kind.OTHER else item.get_kind_display()
    title = item.title if kind in ("", item.title) else f"{item.title}\n{kind}"
    return facts(
        (_("Instrument") if run.is_report else _("Item"), title),
        (_("Manufacturer"), item.maker),
        (_("Type"), item.model),
        (_("Serial number"), item.serial_number),
        (_("Owner's tag"), item.tag),
        (_("Lab number"), item.number),
        (_("Used together with") if run.is_report else _("Calibrated together with"), item.chain_parts),
        (_("Range"), item.range_with_type),
        (_("Output"), item.output_text),
    )


def _order(assessment: Assessment, lab: Lab) -> Facts:
    run = assessment.run
    owner = run.instrument.owner
    place, day = _("Place of calibration"), _("Date of calibration")
    if run.is_report:
        place, day = _("Place of measurement"), _("Date of measurement")
    return facts(
        (_("Customer"), f"{owner.name}\n{owner.address}" if owner else f"{lab.name}\n{lab.address}"),
        (_("Order number"), run.order_number),
        (place, run.place or _("At the laboratory")),
        (_("Date of receipt"), run.received_on),
        (_("Date of examination") if run.course == Run.Course.NOT_CALIBRATABLE else day, run.calibrated_on),
        (_("Purpose"), _("Intermediate check") if run.intermediate_check else ""),
        (_("Next calibration due"), printed_due_date(assessment, lab)),
    )


def _conclusion(assessment: Assessment) -> Fact | None:
    run, verdict = assessment.run, _verdict_on_item(assessment)
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return Fact(label=_("The item could not be calibrated"), value=run.obstacle)
    if not verdict:
        return None
    if run.course != Run.Course.ADJUSTED:
        return Fact(label=_("Result: %s") % verdict_label(verdict), value=verdict_sentence(verdict))
    verdicts = {"found": verdict_label(assessment.evaluations[0].verdict), "left": verdict_label(verdict)}
    label = _("Result as found: %(found)s. Result as left: %(left)s.") % verdicts
    return Fact(label=label, value=f"{_('After adjustment:')} {verdict_sentence(verdict)}")
