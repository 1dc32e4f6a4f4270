"""A run's results on its page: charts, tables, budgets and the calculation behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from calibration.assessment import Evaluation, evaluations_of
from calibration.models import Lab, Run
from calibration.reports import corrections, pressure_notes, pressure_tables
from calibration.reports.blocks import Block, notes
from calibration.reports.budgets import pressure_budget
from calibration.reports.pressure_charts import Scale, Side, charts, outcome_of, scales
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
    return {"run": run, "results": [_shown(each, scale, with_readings) for each in evaluations]}


def _shown(evaluation: Evaluation, asked: str, with_readings: bool) -> ShownResult:
    calculation, result = evaluation.calculation, evaluation.result
    offered = scales(result)
    scale = asked if asked in offered else Scale.OWN
    blocks: list[Block] = [
        charts(calculation, result, scale),
        *pressure_tables.results(calculation, result, evaluation.stage),
        *pressure_tables.characteristics(result),
        *(pressure_tables.measured_values(calculation, result) if with_readings else []),
        pressure_notes.single_values(result),
        *notes([" ".join(pressure_notes.explanations(calculation, result))]),
        *corrections.summary([point.corrections for point in result.points], calculation.options.corrections),
    ]
    sentence = verdict_sentence(result.verdict) if result.verdict else ""
    if evaluation.is_provisional:
        sentence = _("This rests on what has been typed so far, and U may still grow.")
    return ShownResult(evaluation, verdict_label(result.verdict), sentence, scale, offered, blocks)


def _evaluation(run: Run, stage: str) -> Evaluation:
    for evaluation in evaluations_of(run, Lab.current()):
        if evaluation.stage == stage:
            return evaluation
    raise Http404


def budget(request: HttpRequest, pk: int, stage: str, index: int, side: Side) -> HttpResponse:
    run = run_of(request, pk)
    result = _evaluation(run, stage).result
    if (
        side not in get_args(Side)
        or index >= len(result.points)
        or not outcome_of(result.points[index], side).budget
    ):
        raise Http404
    shown = pressure_budget(result, index, side)
    rows = [
        (cells, share) for (_row, cells), share in zip(shown.table.aligned_rows(), shown.shares, strict=True)
    ]
    template = "runs/budget.html" if "part" in request.GET else "runs/budget_page.html"
    return render(
        request,
        template,
        {
            "run": run,
            "budget": shown,
            "rows": rows,
            "blocks": corrections.at_point(result.points[index].corrections),
        },
    )


def export(request: HttpRequest, pk: int, stage: str, kind: str) -> HttpResponseBase:
    evaluation = _evaluation(run_of(request, pk), stage)
    if kind not in EXPORT_FORMATS:
        raise Http404
    name = f"run {pk} {stage}{' provisional' * evaluation.is_provisional}"
    return download(name, kind, *pressure_tables.result_rows(evaluation.calculation, evaluation.result))


def calculation(request: HttpRequest, pk: int, stage: str) -> HttpResponse:
    document = _evaluation(run_of(request, pk), stage).calculation_document
    headers = {"Content-Disposition": content_disposition_header(True, f"run-{pk}-{stage}.json")}
    return JsonResponse(document, json_dumps_params={"indent": 2, "ensure_ascii": False}, headers=headers)
