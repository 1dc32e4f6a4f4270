"""The columns of each kind of record, in lists and in their exports."""

from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext as _

from calibration.models import (
    AuditEntry,
    Customer,
    Instrument,
    Lab,
    Procedure,
    RecalibrationRequest,
    RecallRule,
    Run,
    User,
)
from calibration.recall.selectors import Calendar, Due
from calibration.reports.wording import as_found_on_item, document_name, verdict_on_item
from calibration.templatetags.labweb import badge, outcome_badges
from calibration.web.listing import Column


def tag_or(tag: str, other: str) -> str:
    """A phone shows no other column that tells items apart."""
    return tag or format_html('<small class="on-phone">{}</small>', other)


def instruments(user: User, *, with_owner: bool = True) -> list[Column[Instrument]]:
    calendar = Calendar.of(Lab.current())

    def recall(instrument: Instrument) -> str:
        state = calendar.state(instrument)
        if instrument.status == Instrument.Status.AT_LAB:
            failed = badge(state, state.label) if state == Due.FAILED else ""
            at_lab = badge("working", instrument.get_status_display())
            return format_html('<span class="badges">{} {}</span>', at_lab, failed)
        if instrument.is_withdrawn_by(calendar.today):
            return badge("withdrawn", _("Withdrawn"))
        return badge(state, state.label)

    owner: list[Column[Instrument]] = [
        Column(
            "owner", _("Owner"), lambda each: str(each.owner or _("The lab")), "owner__name", is_detail=True
        )
    ]
    return [
        Column("number", _("Lab number"), lambda each: each.number, "pk", is_link=True),
        Column(
            "tag",
            _("Tag"),
            lambda each: each.tag,
            "tag",
            lambda each: tag_or(each.tag, each.serial_number or each.title),
        ),
        Column("item", _("Description"), lambda each: each.title, "description", is_detail=True),
        Column("kind", _("Kind"), lambda each: each.get_kind_display(), is_export_only=True),
        Column("maker", _("Manufacturer"), lambda each: each.maker, is_export_only=True),
        Column("model", _("Model"), lambda each: each.model, is_export_only=True),
        Column(
            "serial", _("Serial number"), lambda each: each.serial_number, "serial_number", is_detail=True
        ),
        Column("range", _("Range"), lambda each: each.range_text, is_detail=True),
        Column("limit", _("Tolerance"), lambda each: each.limit_text, is_export_only=True),
        *(owner if user.is_lab_staff and with_owner else []),
        Column("status", _("Status"), lambda each: each.get_status_display(), is_export_only=True),
        Column("last", _("Last calibrated"), lambda each: each.last_calibrated, is_export_only=True),
        Column("interval", _("Interval (months)"), lambda each: each.interval_months, is_export_only=True),
        Column("due", _("Due date"), lambda each: each.due_date, "due_date"),
        Column("recall", _("Recall"), lambda each: str(calendar.state(each).label), html=recall),
    ]


def runs() -> list[Column[Run]]:
    return [
        Column("run", _("Run"), str, "pk", is_link=True),
        Column("instrument", _("Instrument"), lambda run: str(run.instrument), "instrument_id"),
        Column("tag", _("Tag"), lambda run: run.instrument.tag, "instrument__tag", is_detail=True),
        Column(
            "owner",
            _("Customer"),
            lambda run: str(run.instrument.owner or ""),
            "instrument__owner__name",
            is_detail=True,
        ),
        Column("order", _("Order number"), lambda run: run.order_number, is_export_only=True),
        Column("date", _("Calibrated on"), lambda run: run.calibrated_on, "calibrated_on", is_detail=True),
        Column("by", _("Started by"), lambda run: run.started_by.name, "started_by__name", is_detail=True),
        Column(
            "status",
            _("Status"),
            lambda run: run.state_label,
            "status",
            _run_status,
        ),
        Column("verdict", _("Result"), verdict_on_item, "verdict", outcome_badges, is_detail=True),
        Column("as_found", _("As found"), as_found_on_item, is_export_only=True),
        Column("document", _("Document"), document_name, is_export_only=True),
    ]


def _run_status(run: Run) -> str:
    """A phone has no room for the verdict's column."""
    markup = '{}<span class="on-phone">{}</span>'
    return format_html(markup, badge(run.state, run.state_label), outcome_badges(run))


def customers() -> list[Column[Customer]]:
    return [
        Column("name", _("Name"), lambda each: each.name, "name", is_link=True),
        Column("address", _("Address"), lambda each: ", ".join(each.address.splitlines()), is_detail=True),
        Column("email", _("Email"), lambda each: each.email, "email"),
        Column("phone", _("Phone"), lambda each: each.phone, is_detail=True),
    ]


def users() -> list[Column[User]]:
    return [
        Column("name", _("Name"), lambda each: each.name, "name", is_link=True),
        Column("username", _("Username"), lambda each: each.username, "username"),
        Column("role", _("Role"), lambda each: each.get_role_display(), "role"),
        Column(
            "customer", _("Customer"), lambda each: str(each.customer or ""), "customer__name", is_detail=True
        ),
        Column("email", _("Email"), lambda each: each.email, "email", is_detail=True),
        Column(
            "active",
            _("May sign in"),
            lambda each: _("Yes") if each.is_active else _("No"),
            "is_active",
            is_detail=True,
        ),
    ]


def procedures() -> list[Column[Procedure]]:
    def state(procedure: Procedure) -> str:
        return _("Retired") if procedure.is_retired else _("In use") if procedure.current else _("Draft")

    return [
        Column("name", _("Name"), lambda each: each.name, "name", is_link=True),
        Column("method", _("Method"), lambda each: each.get_method_display(), "method", is_detail=True),
        Column("version", _("Version"), lambda each: each.current.number if each.current else None),
        Column("state", _("Status"), state, "is_retired"),
    ]


def requests() -> list[Column[RecalibrationRequest]]:
    return [
        Column("instrument", _("Instrument"), str, "instrument_id", is_link=True),
        Column("tag", _("Tag"), lambda each: each.instrument.tag, is_detail=True),
        Column("customer", _("Customer"), lambda each: str(each.customer), "customer__name"),
        Column("by", _("Asked by"), lambda each: each.requested_by.name, is_detail=True),
        Column("at", _("When"), lambda each: each.at, "pk", is_detail=True),
        Column("note", _("Message"), lambda each: each.note),
    ]


def recall_rules(user: User) -> list[Column[RecallRule]]:
    return [
        Column("rule", _("Applies to"), str, "kind", is_link=user.is_manager),
        Column("months", _("Interval (months)"), lambda rule: rule.months, "months"),
    ]


def audit_entries() -> list[Column[AuditEntry]]:
    def changes(entry: AuditEntry) -> str:
        return "; ".join(f"{each['field']}: {each['old']} → {each['new']}" for each in entry.changes)

    return [
        Column("at", _("When"), lambda entry: entry.at, "pk"),
        Column("who", _("Who"), lambda entry: entry.actor_name, "actor_name"),
        Column("record", _("Record"), lambda entry: entry.subject, "subject"),
        Column("action", _("Action"), lambda entry: entry.get_action_display(), "action"),
        Column(
            "changes",
            _("Changes"),
            changes,
            html=lambda entry: render_to_string("audit/changes.html", {"entry": entry}),
        ),
        Column("reason", _("Reason"), lambda entry: entry.reason, is_export_only=True),
    ]
