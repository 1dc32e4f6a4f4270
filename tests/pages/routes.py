"""Who may use each route. test_routes.py fails when one is missing here."""

from dataclasses import dataclass

ROLES = ("anonymous", "outsider", "customer", "technician", "manager")
# The status for each of ROLES. "in" is being sent to sign in, and "ok" is not being turned away.
PUBLIC = ("ok", "ok", "ok", "ok", "ok")
SIGNED_IN = ("in", "ok", "ok", "ok", "ok")
STAFF = ("in", 403, 403, "ok", "ok")
MANAGERS = ("in", 403, 403, 403, "ok")
OWNERS_RECORD = ("in", 404, "ok", "ok", "ok")
OWNERS_RECORD_FOR_STAFF = ("in", 404, 403, "ok", "ok")
OWNERS_RECORD_FOR_MANAGERS = ("in", 404, 403, 403, "ok")
STAFF_RECORD = ("in", 404, 404, "ok", "ok")
STAFF_RECORD_FOR_MANAGERS = ("in", 404, 404, 403, "ok")
MANAGERS_RECORD = ("in", 404, 404, 404, "ok")
NOBODY = (404, 404, 404, 404, 404)


@dataclass(frozen=True)
class Use:
    method: str
    access: tuple
    # Names of the fixture's records, or literal values.
    args: tuple


def get(access, *args):
    return [Use("get", access, args)]


def post(access, *args):
    return [Use("post", access, args)]


def patch(access, *args):
    return [Use("patch", access, args)]


def form(access, *args):
    return get(access, *args) + post(access, *args)


def managed_resource(name, record):
    return {
        f"api-{name}-list": get(STAFF) + post(MANAGERS),
        f"api-{name}-detail": [
            *get(STAFF_RECORD, record),
            *patch(STAFF_RECORD_FOR_MANAGERS, record),
            Use("delete", STAFF_RECORD_FOR_MANAGERS, (record,)),
        ],
    }


ROUTES = {
    "home": get(SIGNED_IN),
    "search": get(SIGNED_IN),
    "health": get(PUBLIC),
    "login": form(PUBLIC),
    "login-code": form(PUBLIC),
    "two-factor": form(SIGNED_IN),
    "two-factor-reset": form(MANAGERS_RECORD, "customer"),
    "logout": post(SIGNED_IN),
    "setup": form(NOBODY, "setup_token"),
    "lab": form(MANAGERS),
    "lab-design": form(MANAGERS),
    "status": get(MANAGERS),
    "lab-logo": get(SIGNED_IN),
    "audit": get(MANAGERS),
    "validation": form(MANAGERS),
    "validation-pdf": get(MANAGERS, "validation"),
    "account": form(SIGNED_IN),
    "password": form(SIGNED_IN),
    "token-revoke": post(("in", 404, "ok", 404, "ok"), "token"),
    "users": get(MANAGERS),
    "user-new": form(MANAGERS),
    "user-edit": form(MANAGERS_RECORD, "customer"),
    "customers": get(STAFF),
    "customer-new": form(STAFF),
    "customer": get(STAFF_RECORD, "owner"),
    "customer-edit": form(STAFF_RECORD, "owner"),
    "customer-history": get(STAFF_RECORD, "owner"),
    "customer-twins": get(MANAGERS),
    "customer-merge": form(STAFF_RECORD_FOR_MANAGERS, "owner"),
    "customer-remove": form(STAFF_RECORD_FOR_MANAGERS, "owner"),
    "customer-erase": form(STAFF_RECORD_FOR_MANAGERS, "owner"),
    "user-erase": form(MANAGERS_RECORD, "customer"),
    "instrument-twins": get(MANAGERS),
    "instrument-merge": form(OWNERS_RECORD_FOR_MANAGERS, "gauge"),
    "instrument-remove": form(OWNERS_RECORD_FOR_MANAGERS, "gauge"),
    "instruments": get(SIGNED_IN),
    "instrument-new": form(STAFF),
    "instrument": get(OWNERS_RECORD, "gauge"),
    "instrument-edit": form(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "instrument-incident": form(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "instrument-history": get(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "run-start": form(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "run-repeat": post(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "jobs": get(STAFF),
    "job": get(STAFF_RECORD, "job"),
    "job-progress": get(STAFF_RECORD, "job"),
    "job-cancel": post(STAFF_RECORD_FOR_MANAGERS, "job"),
    "job-resume": post(STAFF_RECORD_FOR_MANAGERS, "job"),
    "imports": get(STAFF),
    "import-undo": form(STAFF_RECORD, "imported"),
    "import-account": get(STAFF_RECORD, "batch"),
    "import-left-out": get(STAFF_RECORD, "faulty_batch"),
    "import-new": form(STAFF),
    "import": form(STAFF_RECORD, "batch") + get(STAFF_RECORD, "imported"),
    "procedures": get(STAFF),
    "procedure-new": form(MANAGERS),
    "procedure-new-pressure": form(MANAGERS),
    "procedure": get(STAFF_RECORD, "procedure") + get(STAFF_RECORD, "own_procedure"),
    "procedure-edit": form(STAFF_RECORD_FOR_MANAGERS, "procedure")
    + form(STAFF_RECORD_FOR_MANAGERS, "own_procedure"),
    "procedure-history": get(STAFF_RECORD, "procedure"),
    "standards": get(STAFF),
    "standard-new": form(MANAGERS),
    "standard": get(STAFF_RECORD, "standard"),
    "standard-edit": form(STAFF_RECORD_FOR_MANAGERS, "standard"),
    "standard-certificate-new": form(STAFF_RECORD_FOR_MANAGERS, "standard"),
    "standard-certificate-edit": form(STAFF_RECORD_FOR_MANAGERS, "standard_certificate"),
    "standard-certificate-void": form(STAFF_RECORD_FOR_MANAGERS, "standard_certificate"),
    "standard-certificate": get(STAFF_RECORD, "standard_certificate"),
    "standard-certificate-scan": get(STAFF_RECORD, "standard_certificate"),
    "standard-dcc": form(STAFF_RECORD_FOR_MANAGERS, "standard"),
    "standard-dcc-preview": form(STAFF_RECORD_FOR_MANAGERS, "standard", "dcc"),
    "standard-runs": get(STAFF_RECORD, "standard"),
    "influence-new": form(STAFF_RECORD_FOR_MANAGERS, "standard"),
    "influence-edit": form(STAFF_RECORD_FOR_MANAGERS, "influence"),
    "influence-delete": post(STAFF_RECORD_FOR_MANAGERS, "influence"),
    "custom-fields": get(MANAGERS),
    "custom-field-new": form(MANAGERS),
    "custom-field-edit": form(STAFF_RECORD_FOR_MANAGERS, "custom_field"),
    "custom-field-remove": form(STAFF_RECORD_FOR_MANAGERS, "custom_field"),
    "custom-field-bring-back": post(STAFF_RECORD_FOR_MANAGERS, "custom_field"),
    "capabilities": get(STAFF),
    "capability-new": form(MANAGERS),
    "capability-edit": form(STAFF_RECORD_FOR_MANAGERS, "capability"),
    "capability-delete": post(STAFF_RECORD_FOR_MANAGERS, "capability"),
    "impacts": get(STAFF),
    "impact-new": form(STAFF_RECORD_FOR_MANAGERS, "standard"),
    "impact": get(STAFF_RECORD, "impact"),
    "impact-act": post(STAFF_RECORD_FOR_MANAGERS, "impact"),
    "impact-report": get(STAFF_RECORD, "impact"),
    "impact-item": get(STAFF_RECORD, "impact_item") + post(STAFF_RECORD_FOR_MANAGERS, "impact_item"),
    "outbox": get(MANAGERS),
    "mail": form(MANAGERS_RECORD, "mail"),
    "run-point-standards": form(STAFF_RECORD, "draft"),
    "procedure-add": form(MANAGERS, "dkd-r-6-1"),
    "calculators": get(STAFF),
    "calculator-budget": form(STAFF),
    "calculator": [
        each
        for name in ("line-fit", "repeatability", "correction", "single-measurement")
        for each in form(STAFF, name)
    ],
    "computation-progress": get(STAFF, "computation"),
    "subscription": post(SIGNED_IN),
    "calendar-change": post(SIGNED_IN),
    "calendar": get(PUBLIC, "outsiders_feed"),
    "password-forgot": form(PUBLIC),
    "password-choose": form(PUBLIC, "customer", "a-wrong-token"),
    "opt-out": form(NOBODY, "a-wrong-token"),
    "recall-act": post(STAFF),
    "requests": form(STAFF),
    "request-new": post(("in", "ok", "ok", 403, 403)),
    "instrument-advice": post(OWNERS_RECORD_FOR_MANAGERS, "gauge"),
    "certificate-archive": form(SIGNED_IN),
    "certificate-results": get(OWNERS_RECORD, "certificate", "csv")
    + get(OWNERS_RECORD, "certificate", "xlsx"),
    "certificate-calculator": get(OWNERS_RECORD, "certificate"),
    "api-procedures-templates": get(STAFF),
    "api-certificates-archive": get(SIGNED_IN),
    "api-certificates-results": get(OWNERS_RECORD, "certificate"),
    "api-instruments-recall": post(STAFF),
    "api-instruments-advice": get(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "api-requests-list": form(SIGNED_IN),
    "api-requests-detail": get(OWNERS_RECORD, "request"),
    "api-requests-close": post(OWNERS_RECORD_FOR_STAFF, "request"),
    "api-outbox-list": get(MANAGERS),
    "api-outbox-detail": get(MANAGERS_RECORD, "mail"),
    "api-outbox-retry": post(MANAGERS_RECORD, "mail"),
    "api-users-invite": post(MANAGERS_RECORD, "customer"),
    "recall": get(STAFF),
    "recall-rules": get(STAFF),
    "recall-rule-new": form(MANAGERS),
    "recall-rule-edit": form(STAFF_RECORD_FOR_MANAGERS, "rule"),
    "recall-rule-delete": post(STAFF_RECORD_FOR_MANAGERS, "rule"),
    "runs": get(STAFF),
    "run": form(STAFF_RECORD, "draft") + get(STAFF_RECORD, "submitted") + get(STAFF_RECORD, "approved"),
    "run-cells": post(STAFF_RECORD, "draft"),
    "run-status": get(STAFF_RECORD, "draft"),
    "run-guide": get(STAFF_RECORD, "draft"),
    "run-standard": post(STAFF_RECORD, "draft"),
    "run-next": post(STAFF_RECORD, "draft"),
    "run-paste": post(STAFF_RECORD, "draft"),
    "run-import": form(STAFF_RECORD, "draft", "as_found"),
    "run-import-preview": form(("in", 404, 404, "ok", 404), "draft", "as_found", "upload"),
    "run-export": get(STAFF_RECORD, "approved", "as_found", "csv"),
    "run-conditions": form(STAFF_RECORD, "draft") + get(STAFF_RECORD, "approved"),
    "run-setup": form(STAFF_RECORD, "draft") + get(STAFF_RECORD, "approved"),
    "run-submit": form(STAFF_RECORD, "draft"),
    "run-cancel": form(STAFF_RECORD, "draft"),
    "run-history": get(STAFF_RECORD, "approved"),
    "run-budget": get(STAFF_RECORD, "approved", "as_found", 1, "mean"),
    "run-calculation": get(STAFF_RECORD, "approved", "as_found"),
    "run-review": form(STAFF_RECORD_FOR_MANAGERS, "submitted"),
    "run-return": form(STAFF_RECORD_FOR_MANAGERS, "submitted"),
    "certificates": get(SIGNED_IN),
    "certificate": get(OWNERS_RECORD, "certificate"),
    "certificate-progress": get(OWNERS_RECORD, "certificate"),
    "certificate-pdf": get(OWNERS_RECORD, "certificate"),
    "certificate-retry": post(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "certificate-without-seal": form(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "certificate-without-time-stamp": form(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "certificate-print-codes": post(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "certificate-dcc": get(OWNERS_RECORD, "certificate"),
    "certificate-replace": form(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "certificate-withdraw": form(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "withdrawal-approve": post(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "withdrawal-decline": form(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "labels": form(STAFF),
    "verify": form(NOBODY, "a-wrong-token"),
    "run-preview": form(STAFF_RECORD, "draft") + get(STAFF_RECORD, "submitted"),
    "preview-progress": get(STAFF, "preview"),
    "preview-pdf": get(STAFF, "preview"),
    "api-runs-preview": get(STAFF_RECORD, "draft"),
    "certificate-history": get(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "api-docs": get(PUBLIC),
    "api-schema": get(PUBLIC),
    "api-evaluate": post(SIGNED_IN),
    "api-lab": get(STAFF) + patch(MANAGERS),
    "api-audit-list": get(MANAGERS),
    "api-audit-detail": get(MANAGERS_RECORD, "audit_entry"),
    "api-certificates-list": get(SIGNED_IN),
    "api-certificates-detail": get(OWNERS_RECORD, "certificate"),
    "api-certificates-pdf": get(OWNERS_RECORD, "certificate"),
    "api-certificates-retry": post(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "api-certificates-waive": post(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "api-certificates-print-codes": post(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "api-certificates-dcc": get(OWNERS_RECORD, "certificate"),
    "api-certificates-replace": post(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "api-certificates-withdraw": post(OWNERS_RECORD_FOR_STAFF, "certificate"),
    "api-certificates-approve-withdrawal": post(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "api-certificates-decline-withdrawal": post(OWNERS_RECORD_FOR_MANAGERS, "certificate"),
    "api-customers-list": form(STAFF),
    "api-customers-detail": get(STAFF_RECORD, "owner") + patch(STAFF_RECORD, "owner"),
    "api-instruments-list": get(SIGNED_IN) + post(STAFF),
    "api-instruments-detail": get(OWNERS_RECORD, "gauge") + patch(OWNERS_RECORD_FOR_STAFF, "gauge"),
    "api-instruments-incidents": post(OWNERS_RECORD_FOR_STAFF, "gauge"),
    **managed_resource("recall-rules", "rule"),
    **managed_resource("influences", "influence"),
    **managed_resource("capabilities", "capability"),
    **managed_resource("custom-fields", "custom_field"),
    "api-custom-fields-list": get(SIGNED_IN) + post(MANAGERS),
    "api-custom-fields-removed": get(MANAGERS),
    "api-custom-fields-use": get(STAFF_RECORD_FOR_MANAGERS, "custom_field"),
    "api-custom-fields-bring-back": post(STAFF_RECORD_FOR_MANAGERS, "custom_field"),
    "api-impacts-list": get(STAFF) + post(MANAGERS),
    "api-impacts-detail": get(STAFF_RECORD, "impact"),
    "api-impacts-replace": post(STAFF_RECORD_FOR_MANAGERS, "impact"),
    "api-impacts-notify": post(STAFF_RECORD_FOR_MANAGERS, "impact"),
    "api-impact-items-list": get(STAFF),
    "api-impact-items-detail": get(STAFF_RECORD, "impact_item")
    + patch(STAFF_RECORD_FOR_MANAGERS, "impact_item"),
    "api-standard-certificates-void": post(STAFF_RECORD_FOR_MANAGERS, "standard_certificate"),
    "api-standard-certificates-scan": get(STAFF_RECORD, "standard_certificate")
    + post(STAFF_RECORD_FOR_MANAGERS, "standard_certificate"),
    "api-runs-list": form(STAFF),
    "api-runs-detail": get(STAFF_RECORD, "draft") + patch(STAFF_RECORD, "draft"),
    "api-runs-readings": form(STAFF_RECORD, "draft"),
    "api-runs-results": get(STAFF_RECORD, "draft") + get(STAFF_RECORD, "approved"),
    "api-runs-standards": get(STAFF_RECORD, "draft"),
    "api-runs-table": post(STAFF_RECORD, "draft"),
    "api-runs-next": post(STAFF_RECORD, "draft"),
    "api-jobs-list": get(STAFF),
    "api-jobs-detail": get(STAFF_RECORD, "job"),
    "api-jobs-cancel": post(STAFF_RECORD_FOR_MANAGERS, "job"),
    "api-jobs-resume": post(STAFF_RECORD_FOR_MANAGERS, "job"),
    "api-imported-rows-list": get(STAFF),
    "api-imported-rows-detail": get(STAFF_RECORD, "imported_row"),
    "api-instrument-imports-undo": post(STAFF_RECORD, "imported"),
    "api-instrument-imports-account": get(STAFF_RECORD, "batch"),
    "api-instrument-imports-left-out": get(STAFF_RECORD, "faulty_batch"),
    "api-instrument-imports-list": form(STAFF),
    "api-instrument-imports-detail": get(STAFF_RECORD, "batch"),
    "api-instrument-imports-revise": post(STAFF_RECORD, "batch"),
    "api-procedures-list": get(STAFF) + post(MANAGERS),
    "api-procedures-detail": get(STAFF_RECORD, "procedure") + patch(STAFF_RECORD_FOR_MANAGERS, "procedure"),
    "api-runs-submit": post(STAFF_RECORD, "draft"),
    "api-runs-cancel": post(STAFF_RECORD, "draft"),
    "api-runs-return": post(STAFF_RECORD_FOR_MANAGERS, "submitted"),
    "api-runs-review": get(STAFF_RECORD_FOR_MANAGERS, "submitted"),
    "api-runs-approve": post(STAFF_RECORD_FOR_MANAGERS, "submitted"),
    "api-standard-certificates-list": get(STAFF) + post(MANAGERS),
    "api-standard-certificates-detail": get(STAFF_RECORD, "standard_certificate")
    + patch(STAFF_RECORD_FOR_MANAGERS, "standard_certificate"),
    "api-standards-list": get(STAFF) + post(MANAGERS),
    "api-standards-detail": get(STAFF_RECORD, "standard") + patch(STAFF_RECORD_FOR_MANAGERS, "standard"),
    "api-standards-incidents": post(STAFF_RECORD, "standard"),
    "api-users-list": form(MANAGERS),
    "api-users-detail": get(MANAGERS_RECORD, "customer") + patch(MANAGERS_RECORD, "customer"),
}
# The same pages, for a run of one of the lab's own procedures.
for _name in (
    "run",
    "run-status",
    "run-conditions",
    "run-setup",
    "run-submit",
    "run-guide",
    "run-point-standards",
    "api-runs-detail",
):
    ROUTES[_name] = ROUTES[_name] + get(STAFF_RECORD, "own_run")
# Merging and removing, and erasing a person.
for _name, _access, _record in (
    ("customers", STAFF_RECORD_FOR_MANAGERS, "owner"),
    ("instruments", OWNERS_RECORD_FOR_MANAGERS, "gauge"),
    ("standards", STAFF_RECORD_FOR_MANAGERS, "standard"),
):
    ROUTES[f"api-{_name}-detail"] += [Use("delete", _access, (_record,))]
    ROUTES[f"api-{_name}-twins"] = get(_access, _record)
    ROUTES[f"api-{_name}-merge"] = ROUTES[f"api-{_name}-merge-preview"] = post(_access, _record)
ROUTES["api-users-erase"] = ROUTES["api-users-erase-preview"] = post(MANAGERS_RECORD, "customer")
ROUTES["api-customers-erase"] = ROUTES["api-customers-erase-preview"] = ROUTES["api-customers-merge"]
