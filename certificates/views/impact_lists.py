"""The filters and columns of the lists of impact assessments, and of the certificates in one."""

from typing import Any

from django.db.models import QuerySet
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.models import Impact, ImpactItem, Run, Stage
from calibration.reports.figures import format_number, significant
from calibration.reports.wording import verdict_label
from calibration.runs.upgraded import fault_wordings
from calibration.templatetags.labweb import badge
from calibration.web.filters import Filters, choice, identifier, job_state
from calibration.web.listing import Column


def causes(item: ImpactItem) -> list[str]:
    """Words the faults, all but that a standard was unfit: the item's problem says more."""
    return [fault_wordings()[code]().message for code in item.faults if code != "unfit"]


def item_columns(impact: Impact) -> list[Column[ImpactItem]]:
    def name(item: ImpactItem) -> str:
        return f"{item.run.certificate.item} {item.run.certificate.tag}"

    def owner(item: ImpactItem) -> str:
        return str(item.run.certificate.customer or _("The lab"))

    def shift(item: ImpactItem) -> str | None:
        return significant(item.largest_move)

    is_upgrade = impact.cause == Impact.Cause.UPGRADE
    return [
        Column("number", _("Certificate"), "run__certificate", "run__certificate__serial", is_link=True),
        Column("item", _("Item"), name, is_detail=True),
        Column("serial", _("Serial number"), "run__certificate__serial_number", is_export_only=True),
        Column("customer", _("Customer"), owner, "run__certificate__customer__name", is_detail=True),
        Column("date", _("Calibrated on"), "run__calibrated_on", order=True, is_export_only=True),
        Column("through", _("Through"), is_detail=True, is_export_only=is_upgrade),
        Column("effect", _("Effect"), order="rank", html=_effect),
        Column("move", _("Shift / U"), shift, "largest_move", is_detail=True, is_export_only=is_upgrade),
        Column("verdicts", _("Result"), _verdicts, is_detail=True),
        Column("decision", _("Decision"), order=True, html=_decision),
        Column(
            "replacement", _("Replacement"), lambda row: str(_replacement(row) or ""), is_export_only=True
        ),
        Column("note", _("Reason"), is_export_only=True),
        Column("by", _("Decided by"), "decided_by", is_export_only=True),
        Column("at", _("Decided"), "decided_at", is_export_only=True),
        Column("told", _("Notified"), "notified_at", order=True, is_detail=True),
        Column("place", _("At"), _place, is_export_only=True),
        Column("then", _("As issued"), lambda item: _figure(item, "then"), is_export_only=True),
        Column("now", _("Now"), lambda item: _figure(item, "now"), is_export_only=True),
        Column("why", _("Why it is listed"), _why, is_export_only=True),
    ]


def _effect(item: ImpactItem) -> str:
    then, now = _figure(item, "then"), _figure(item, "now")
    if not now:
        message = _("At %(place)s: %(then)s as issued.")
    elif now == then:
        message = _("At %(place)s: %(then)s, then and now.")
    else:
        message = _("At %(place)s: %(then)s as issued, and %(now)s now.")
    figures = message % {"place": _place(item), "then": then, "now": now} if then else ""
    details = format_html_join("", "<small>{}</small>", ([line] for line in (figures, _why(item)) if line))
    return format_html("{}{}", badge(item.effect, item.get_effect_display()), details)


def _why(item: ImpactItem) -> str:
    return " ".join([*causes(item), item.problem]).strip()


def _figure(item: ImpactItem, when: str) -> str:
    if not (value := item.figure.get(when)):
        return ""
    uncertainty, unit = item.figure[f"uncertainty_{when}"], item.figure["unit"]
    return f"{format_number(value)} ±\xa0{uncertainty}\xa0{unit}".strip()


def _place(item: ImpactItem) -> str:
    if not (figure := item.figure):
        return ""
    stage = f", {Stage(figure['stage']).label}".lower() if item.run.course == Run.Course.ADJUSTED else ""
    return f"{format_number(figure['at'])}\xa0{figure['at_unit']}{stage}"


def _verdicts(item: ImpactItem) -> str:
    is_gone = item.effect == ImpactItem.Effect.VERDICT and not item.new_verdict
    labels = verdict_label(item.old_verdict), _("No result") if is_gone else verdict_label(item.new_verdict)
    verdicts = " → ".join(dict.fromkeys(filter(None, labels)))
    return f"{verdicts}; {_('now out of tolerance as found')}" if item.now_fails_as_found else verdicts


def _replacement(item: ImpactItem) -> Any:
    run = next((draft for draft in item.run.replacements.all() if draft.status != Run.Status.CANCELLED), None)
    return run.certificate if run and run.status == Run.Status.APPROVED else run


def _decision(item: ImpactItem) -> str:
    if not (new := _replacement(item)):
        return item.get_decision_display()
    return format_html('{}: <a href="{}">{}</a>', item.get_decision_display(), new.get_absolute_url(), new)


class ImpactItemFilters(Filters):
    searched = tuple(
        f"run__certificate__{name}" for name in ("number", "item", "tag", "serial_number", "customer__name")
    )

    effect = choice(gettext_lazy("Effect"), ImpactItem.Effect.choices)
    decision = choice(
        gettext_lazy("Decision"),
        [("open", gettext_lazy("Undecided")), *ImpactItem.Decision.choices],
        method="by_decision",
    )
    impact = identifier("impact")

    def by_decision(self, items: QuerySet[ImpactItem], name: str, decision: str) -> QuerySet[ImpactItem]:
        return items.filter(decision="" if decision == "open" else decision)


class ImpactFilters(Filters):
    searched = ("standard__number", "standard__description", "reason")

    cause = choice(gettext_lazy("Cause"), Impact.Cause.choices)
    state = job_state("job")
