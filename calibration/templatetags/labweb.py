from collections.abc import Mapping
from typing import Any

from django import template
from django.http import HttpRequest
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from calibration.models import Instrument, Job, Lab, Run, User
from calibration.models.instruments import PRESSURE_ITEM_KINDS
from calibration.recall.function_states import FunctionState, states_of
from calibration.reports import svg
from calibration.reports.blocks import AlignedCell, Chart, Row, Table
from calibration.reports.pairs import halves, printed_halves
from calibration.reports.widths import Layout, layout_of
from calibration.reports.wording import was_put_right
from calibration.runs import authorship
from calibration.runs.findings import Blocker

register = template.Library()

_TONES = {
    "good": ("pass", "approved", "current", "done", "able", "unaffected"),
    "caution": (
        "conditional_pass",
        "soon",
        "returned",
        "replaced",
        "coarse",
        "values_move",
        "statement_changes",
        "retrying",
        "held",
    ),
    "bad": (
        "fail",
        "conditional_fail",
        "overdue",
        "failed",
        "withdrawn",
        "unable",
        "verdict_changes",
        "not_recomputed",
    ),
    "busy": ("submitted", "waiting", "working"),
}
_TONE_OF = {code: name for name, codes in _TONES.items() for code in codes}


@register.filter
def tone(code: str) -> str:
    return _TONE_OF.get(code, "plain")


@register.simple_tag
def badge(code: str, label: object) -> str:
    """Shows a status in words. Its colour only repeats them."""
    return format_html('<span class="badge {}">{}</span>', tone(code), label) if code else ""


@register.simple_tag
def job_badge(job: Job) -> str:
    label = f"{job} ({job.percent}\xa0%)" if job.state == Job.State.WORKING else str(job)
    return badge("held" if job.state == Job.State.CANCELLED else job.state, label)


@register.filter
def controls(user: User, job: Job) -> bool:
    return job.work.is_controlled_by(user)


def outcome_badges(run: Run) -> str:
    """Shows a run's verdict, and beside it a failure as found that the verdict would hide."""
    if run.is_report:
        return badge("report", _("Measurement report"))
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return badge("failed", run.get_course_display())
    if not was_put_right(run):
        return badge(run.verdict, run.get_verdict_display())
    as_left = _("%s as left") % run.get_verdict_display()
    return format_html(
        '<span class="badges">{} {}</span>',
        badge("failed", _("Out of tolerance as found")),
        badge(run.verdict, as_left),
    )


@register.simple_tag
def function_states(instrument: Instrument) -> list[FunctionState]:
    """Lists the functions worth naming: all of an instrument that has several, and any that has failed."""
    states = [state for state in states_of(instrument) if state.function]
    return states if len(states) > 1 else [state for state in states if state.failures]


@register.filter
def zeroing(instrument: Instrument) -> str:
    """Says whether its user can zero it. Empty for the kinds that this is not asked of."""
    if instrument.kind not in PRESSURE_ITEM_KINDS:
        return ""
    answer = _("Yes") if instrument.is_zeroed_in_use else _("No")
    return _("%s, as is usual for its kind") % answer if instrument.can_be_zeroed is None else answer


@register.simple_tag
def fact(label: object, value: object) -> str:
    """Renders a row of a `facts` list, or nothing if there is no value."""
    return format_html("<div><dt>{}</dt><dd>{}</dd></div>", label, localize(value)) if value else ""


@register.simple_tag
def tab(request: HttpRequest, name: str, pk: int, label: object) -> str:
    url = reverse(name, args=[pk])
    current = mark_safe(' aria-current="page"') if request.path == url else ""
    return format_html('<a href="{}"{}>{}</a>', url, current, label)


@register.filter
def drawn(chart: Chart) -> SafeString:
    return mark_safe(svg.draw(chart))


@register.filter
def paired(text: str) -> SafeString:
    """Renders a certificate's text, with the English of a pair set apart."""
    first, second = printed_halves(text)
    return (
        format_html('{} <span class="second" lang="en">{}</span>', first, second) if second else escape(first)
    )


@register.filter
def languages(text: str) -> list[str]:
    return [half for half in halves(text) if half]


@register.filter
def laid_out(table: Table) -> Layout:
    return layout_of(table)


@register.filter
def entry(mapping: Mapping[str, Any], key: str) -> Any:
    return mapping[key]


def edit_url(instrument: Instrument) -> str:
    return reverse("standard-edit" if instrument.is_standard else "instrument-edit", args=[instrument.pk])


@register.simple_tag
def figure_rows(table: Table, run: Run) -> SafeString:
    """Renders a table's rows. In a template, the cells took a tenth of the time of saving a reading."""

    def content(row: Row, cell: AlignedCell, *, is_first: bool) -> str:
        if cell.holds == "verdicts" and row.verdict:
            return badge(row.verdict, paired(cell.text))
        if is_first and row.budget:
            url = reverse("run-budget", args=[run.pk, *row.budget.split(".")])
            return format_html('<a href="{}" data-budget aria-expanded="false">{}</a>', url, cell.text)
        return paired(cell.text)

    lines = []
    for row, cells in table.aligned_rows():
        marked = (
            f'<td class="{cell.holds} {cell.padding}">{content(row, cell, is_first=not place)}</td>'
            for place, cell in enumerate(cells)
        )
        lines.append(f"<tr>{''.join(marked)}</tr>")
    return mark_safe("\n".join(lines))


@register.simple_tag
def remedy_url(run: Run, blocker: Blocker) -> str:
    """Finds the page on which a blocker is put right."""
    if blocker.place == "elsewhere":
        return blocker.url
    if blocker.place == "instrument":
        return edit_url(run.instrument)
    if blocker.place == "customer":
        return reverse("customer-edit", args=[run.instrument.owner_id])
    if blocker.place == "readings":
        return f"{run.get_absolute_url()}?check"
    return reverse(f"run-{blocker.place}", args=[run.pk])


@register.simple_tag
def authorship_warning(user: User, run: Run | None = None, style: str = "notice") -> str:
    """Warns a manager who is about to change this run or, with none, to start one."""
    words = authorship.warning_before_editing(user, run, Lab.current())
    return words and format_html('<p class="{}">{}</p>', style, words)
