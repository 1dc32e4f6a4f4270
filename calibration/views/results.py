"""A run's results on its page: charts, tables, budgets and the calculation behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from calibration.assessment import Evaluation, evaluations_of
from calibration.models import Lab, Run
from calibration.reports.blocks import Block
from calibration.reports.budgets import Budget
from calibration.reports.pressure_charts import Scale
from calibration.reports.report import report_of
from calibration.reports.wording import verdict_label, verdict_sentence
from calibration.views.listing import EXPORT_FORMATS, download
from calibration.views.runs import run_of


@dataclass(frozen=True)
class ShownResult:
    evaluation: Evaluation
    verdict_label: str
    verdict_sentence: str
    scale: str
    scales: list[Scale]
    blocks: list[Block]


def results_context(
    request: HttpRequest, run: Run, evaluations: Sequence[Evaluation], *, with_readings: bool = False
) -> dict[str, Any]:
    """For templates/runs/results.html."""
    scale = request.GET.get("scale", "")
    return {"run": run, "results": [_shown(run, each, scale, with_readings) for each in evaluations]}


def _shown(run: Run, evaluation: Evaluation, asked: str, with_readings: bool) -> ShownResult:
    report, verdict = report_of(run, evaluation), evaluation.verdict
    offered = report.scales()
    scale = asked if asked in offered else Scale.OWN
    sentence = verdict_sentence(verdict) if verdict else ""
    if evaluation.is_provisional:
        sentence = _("This rests on what has been typed so far, and U may still grow.")
    return ShownResult(
        evaluation,
        verdict_label(verdict),
        sentence,
        scale,
        offered,
        report.on_page(scale, with_readings=with_readings),
    )


def budget_context(shown: Budget) -> dict[str, Any]:
    """For templates/runs/budget.html."""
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
    if not (shown := report_of(run, _evaluation(run, stage)).budget(index, side)):
        raise Http404
    template = "runs/budget.html" if "part" in request.GET else "runs/budget_page.html"
    return render(request, template, {"run": run, **budget_context(shown)})


def export(request: HttpRequest, pk: int, stage: str, kind: str) -> HttpResponseBase:
    run = run_of(request, pk)
    evaluation = _evaluation(run, stage)
    if kind not in EXPORT_FORMATS:
        raise Http404
    name = f"run {pk} {stage}{' provisional' * evaluation.is_provisional}"
    return download(name, kind, *report_of(run, evaluation).exported())


def calculation(request: HttpRequest, pk: int, stage: str) -> HttpResponse:
    document = _evaluation(run_of(request, pk), stage).calculation_document
    headers = {"Content-Disposition": content_disposition_header(True, f"run-{pk}-{stage}.json")}
    return JsonResponse(document, json_dumps_params={"indent": 2, "ensure_ascii": False}, headers=headers)
