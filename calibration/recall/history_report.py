"""The advice on an instrument's interval, and the history that it follows from."""

from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from calibration.metrology.rounding import brief
from calibration.models import Instrument
from calibration.recall.intervals import LEAST_FOR_STAIRCASE, LEAST_FOR_TREND, Advice, IntervalTrend
from calibration.reports.blocks import Block, Column, Head, table
from calibration.reports.figures import format_number, significant


def advice_context(advice: Advice, instrument: Instrument) -> dict[str, Any]:
    """Gives the context of templates/recall/advice.html."""
    sentence, trend = _staircase_sentence(advice, instrument), advice.trend
    options = [("staircase", _("Staircase (ILAC G24)"), sentence, advice.staircase)]
    if advice.staircase:
        options.append(("trend", _("Drift trend"), _trend_sentence(trend), trend.months if trend else None))
    return {"advice": options, "evidence": _evidence(advice)}


def _evidence(advice: Advice) -> list[Block]:
    visits = advice.visits
    gaps = [None, *(brief((later.day - earlier.day).days / 30.44, 2) for earlier, later in pairwise(visits))]
    columns: list[Column] = [
        (Head(name=_("Calibrated on"), holds="words"), [str(visit.day) for visit in visits]),
        (Head(name=_("Months since the last")), gaps[: len(visits)]),
        (
            Head(name=_("Share of the tolerance, as found"), unit="%"),
            [f"{100 * (visit.share or 0):.0f}" for visit in visits],
        ),
    ]
    return [table(advice.function, columns)] if visits else []


def _staircase_sentence(advice: Advice, instrument: Instrument) -> str:
    if advice.staircase is None:
        message = _(
            "Its history is too short: advice needs %(least)d calibrations with a tolerance, and it has "
            "%(count)d."
        )
        return message % {"least": LEAST_FOR_STAIRCASE, "count": len(advice.visits)}
    remarks = {
        "taken": _("Advice was accepted after its last calibration, so the staircase waits for the next."),
        "near_limit": _("It was found within its tolerance, but not within 80 % of it: keep the interval."),
        "failed": _("The instrument has failed, and has not held for an interval since: keep the interval."),
        "early": _("It came back too early to show that a longer interval would hold: keep the interval."),
    }
    if advice.remark:
        return remarks[advice.remark]
    if advice.staircase == instrument.interval_months:
        return _("Its interval is already at the lab's bound.")
    if advice.staircase < instrument.interval_months:
        return _("It was found outside its tolerance: shorten the interval.")
    return _("It was found within 80 % of its tolerance: lengthen the interval.")


def _trend_sentence(trend: IntervalTrend | None) -> str:
    if not trend:
        return _("A trend needs %d calibrations at the same points.") % LEAST_FOR_TREND
    if trend.is_held:
        return _("Its drift would allow a longer interval, but not so soon after a failure.")
    if not trend.rate_per_year:
        return _("It shows no drift.")
    values = {
        "rate": significant(trend.rate_per_year),
        "unit": trend.unit,
        "at": format_number(brief(trend.at, 4)),
        "months": brief(trend.months_to_limit, 2),
    }
    message = _(
        "At the point %(at)s it drifts by %(rate)s %(unit)s a year. With its U, it would reach its "
        "tolerance %(months)s months after its last calibration."
    )
    return message % values
