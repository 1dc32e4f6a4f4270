"""A run's results on its page: charts, tables, budgets and the calculation behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from calibration.models import Lab, Run
from calibration.reports.blocks import Block, Cell, Head
from calibration.reports.budgets import Budget
from calibration.reports.scales import Scale
from calibration.reports.wording import verdict_label, verdict_sentence
from calibration.runs.assessment import Assessment, evaluations_of
from calibration.runs.evaluation import Evaluation
from calibration.runs.findings import Blocker
from calibration.runs.grid import grid_of
from calibration.runs.views.runs import run_of
from calibration.spreadsheets.export import Value
from calibration.web.listing import EXPORT_FORMATS, download


@dataclass(frozen=True)
class ShownResult:
    evaluation: Evaluation
    verdict_label: str
    verdict_sentence: str
    scale: str
    scales: list[Scale]
    blocks: list[Block]
    # Why it is still provisional.
    causes: list[Blocker]


def results_context(
    request: HttpRequest,
    run: Run,
    evaluations: Sequence[Evaluation],
    *,
    with_readings: bool = False,
    assessment: Assessment | None = None,
) -> dict[str, Any]:
    """Gives the context of templates/runs/results.html."""
    scale = request.GET.get("scale", "")
    results = [_present(run, evaluation, scale, with_readings, assessment) for evaluation in evaluations]
    return {"run": run, "results": results}


def _present(
    run: Run, evaluation: Evaluation, asked: str, with_readings: bool, assessment: Assessment | None
) -> ShownResult:
    report, verdict = run.get_method().report(evaluation), evaluation.verdict
    offered = report.scales()
    scale = asked if asked in offered else Scale.OWN
    sentence = verdict_sentence(verdict) if verdict else ""
    if evaluation.is_provisional:
        sentence = _("This result uses only the readings typed so far. U may still grow.")
    return ShownResult(
        evaluation,
        verdict_label(verdict),
        sentence,
        scale,
        offered,
        report.on_page(scale, with_readings=with_readings),
        assessment.provisional_causes(evaluation.stage) if assessment else [],
    )


def budget_context(shown: Budget) -> dict[str, Any]:
    """Gives the context of templates/runs/budget.html."""
    rows = [
        (cells, share) for (_row, cells), share in zip(shown.table.aligned_rows(), shown.shares, strict=True)
    ]
    return {"budget": shown, "rows": rows, "blocks": shown.more}


def _evaluation(run: Run, stage: str) -> Evaluation:
    for evaluation in evaluations_of(run, Lab.current()):
        if evaluation.stage == stage:
            return evaluation
    raise Http404


def budget(request: HttpRequest, pk: int, stage: str, index: int, side: str) -> HttpResponse:
    run = run_of(request, pk)
    if not (shown := run.get_method().report(_evaluation(run, stage)).budget(index, side)):
        raise Http404
    template = "runs/budget.html" if "part" in request.GET else "runs/budget_page.html"
    return render(request, template, {"run": run, **budget_context(shown)})


def export(request: HttpRequest, pk: int, stage: str, kind: str) -> HttpResponseBase:
    run = run_of(request, pk)
    evaluation = _evaluation(run, stage)
    if kind not in EXPORT_FORMATS:
        raise Http404
    heads, rows = run.get_method().report(evaluation).exported()
    if evaluation.is_provisional:
        _qualify_verdicts(run, stage, heads, rows)
    # On every row, so that they survive sorting and being copied into another sheet.
    origin = _origin(run, evaluation)
    name = f"run {pk} {run.instrument.number} {stage}{' provisional' * evaluation.is_provisional}"
    return download(name, kind, [*map(str, heads), *origin], [[*row, *origin.values()] for row in rows])


def _qualify_verdicts(run: Run, stage: str, heads: Sequence[Head], rows: list[list[Cell]]) -> None:
    """Marks a provisional export's verdicts as given only so far. A row that lacks a reading has none."""
    grid = grid_of(run, stage)
    measured = run.get_method().measured_rows(grid) if grid else []
    columns = [index for index, head in enumerate(heads) if head.holds == "verdicts"]
    # From the end, since the vented zeros may stand above the points.
    for row, typed in zip(reversed(rows), reversed(measured), strict=False):
        is_complete = not any(cell.error for cell in typed.cells if cell)
        for index in columns:
            row[index] = (row[index] and f"{_('So far')}: {row[index]}") if is_complete else _("Incomplete")


def _origin(run: Run, evaluation: Evaluation) -> dict[str, Value]:
    issued = run.certificate if run.status == Run.Status.APPROVED else None
    item, status = run.instrument, run.state_label
    if issued and not run.in_force:
        status = _("Its certificate is no longer current.")
    return {
        _("Status"): _("Provisional") if evaluation.is_provisional else status,
        _("Run"): str(run),
        _("Stage"): evaluation.stage_label,
        _("Instrument"): f"{item.number} {issued.item}" if issued else str(item),
        _("Serial number"): (issued or item).serial_number,
        _("Tag"): (issued or item).tag,
        _("Calibrated on"): run.calibrated_on,
        **({_("Certificate"): issued.number} if issued else {}),
    }


def calculation(request: HttpRequest, pk: int, stage: str) -> HttpResponse:
    document = _evaluation(run_of(request, pk), stage).calculation_document
    headers = {"Content-Disposition": content_disposition_header(True, f"run-{pk}-{stage}.json")}
    return JsonResponse(document, json_dumps_params={"indent": 2, "ensure_ascii": False}, headers=headers)
