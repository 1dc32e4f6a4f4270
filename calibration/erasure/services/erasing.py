"""Erasing a contact. docs/mistakes.md says what is erased, and what is kept."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import parse_qs, urlencode

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import CASCADE, Model, Q, QuerySet
from django.utils.translation import gettext as _

from calibration.accounts.services import rate_limits
from calibration.audit import erased_entries, hash_chain, trail
from calibration.audit.erased_entries import MARK
from calibration.erasure.services.plans import Plan, mail_of
from calibration.erasure.texts import Eraser
from calibration.guards import Conflict, lock_lab, locked, require_manager, require_reason
from calibration.models import (
    AuditEntry,
    Customer,
    FormReceipt,
    Job,
    Mail,
    OptOut,
    RateLimitCounter,
    RecalibrationRequest,
    UnsentForm,
    User,
)
from calibration.models.custom_fields import MAX_VALUE_LENGTH
from calibration.models.people import caseless


def erase(*, actor: User, plan: Plan, reason: str, fingerprint: str) -> Customer:
    """Erases an account, or a person named in a customer's records. `fingerprint` is the preview's."""
    require_manager(actor)
    reason = require_reason(reason)
    if plan.blockers:
        raise Conflict(" ".join(plan.blockers))
    if plan.fingerprint != fingerprint:
        raise Conflict(_("This is not what the preview showed. Look it over again."))
    with transaction.atomic():
        lock_lab()
        if plan.user and locked(plan.user).customer_id != locked(plan.customer).pk:
            raise Conflict(_("This contact has meanwhile been changed or erased."))
        hashes = _rewrite_entries(plan)
        _erase_mail(mail_of(plan))
        OptOut.objects.filter(pk__in=plan.opt_outs).delete()
        for (model, names), ids in plan.records.items():
            for pk in ids:
                _erase_in(plan, QuerySet[Any](model).filter(pk=pk), names)
        _erase_in_forms(plan.eraser)
        if plan.user:
            _erase_account(locked(plan.user))
        customer = locked(plan.customer)
        changes = [trail.change(label, "", str(count)) for label, count in plan.counts.items()]
        trail.record(actor, trail.Action.ERASED, customer, [*changes, *hashes], plan.eraser.erase(reason))
    return customer


def _rewrite_entries(plan: Plan) -> list[trail.Change]:
    """Rewrites the audit entries, and gives their new hashes. It never makes an altered one good."""
    erased, hashes = erased_entries.digests(), []
    for entry in plan.entries_in_reach().filter(Q(pk__in=plan.entries) | Q(pk__gt=plan.searched_up_to)):
        if not (values := plan.rewritten(entry)):
            continue
        if hash_chain.entry_digest(entry) != erased_entries.expected_digest(entry, erased):
            message = _("Audit entry %d has been altered, and erasing would hide that. Run verify_records.")
            raise Conflict(message % entry.pk)
        QuerySet(AuditEntry).filter(pk=entry.pk).update(**values)
        vars(entry).update(values)
        hashes.append(erased_entries.listed(entry, hash_chain.entry_digest(entry)))
    return hashes


def _erase_in(plan: Plan, row: QuerySet[Any], names: Sequence[str]) -> None:
    for old in row.select_for_update(no_key=True).values(*names):
        new = plan.eraser.erase(old)
        if row.model is Customer:
            new |= {name: "" for name in ("email", "phone") if MARK in new[name]}
            if new["name"] != old["name"]:
                # No two customers have the same name.
                new["name"] = f"{new['name'][:180]} {row.get().pk}"
        row.update(**{name: _fitted(row.model, name, value) for name, value in new.items()})


def _fitted(model: type[Model], name: str, value: Any) -> Any:
    """Cuts a text to its column, since the mark is longer than a short name."""
    if name == "custom":
        return {key: text[:MAX_VALUE_LENGTH].strip() for key, text in value.items()}
    return (
        value[: getattr(model._meta.get_field(name), "max_length", None)] if isinstance(value, str) else value
    )


def _erase_mail(ids: Sequence[int]) -> None:
    """Keeps that a mail was sent, and its subject. Its body has links that hold the address."""
    for mail in Mail.objects.filter(pk__in=ids):
        row, job = Mail.objects.filter(pk=mail.pk), Job.objects.filter(pk=mail.job_id or 0)
        row.update(key=f"erased:{mail.pk}", recipient="", body=MARK)
        if mail.sent_at:
            continue
        if job.filter(state=Job.State.WORKING).exists():
            raise Conflict(_("A mail to this person is being sent just now. Try again in a minute."))
        # Its job would still send it, and a mail server's refusal quotes the address.
        row.update(job=None, has_lapsed=True)
        job.delete()


def _erase_in_forms(eraser: Eraser) -> None:
    """Erases in what is kept of the last days' forms, which belong to no one customer."""
    for key, answer in FormReceipt.objects.exclude(answer=None).values_list("pk", "answer"):
        if (erased := eraser.erase(answer)) != answer:
            FormReceipt.objects.filter(pk=key).update(answer=erased)
    for form in UnsentForm.objects.all():
        typed = parse_qs(form.typed, keep_blank_values=True)
        if (erased := eraser.erase(typed)) != typed:
            UnsentForm.objects.filter(pk=form.pk).update(typed=urlencode(erased, doseq=True))


def _erase_account(user: User) -> None:
    _end_sessions(user)
    # A key is a keyed hash. Those of an IP address cannot be found, and end within the hour.
    keys = [
        limit.of(*who).key
        for limit in vars(rate_limits).values()
        if isinstance(limit, rate_limits.Limit)
        for who in ([user.pk], [user.pk, user.two_factor_secret], [caseless(user.username), user.password])
    ]
    RateLimitCounter.objects.filter(pk__in=keys).delete()
    user.tokens.all().delete()
    RecalibrationRequest.objects.filter(requested_by=user).exclude(note="").update(note=MARK)
    for relation in User._meta.get_fields(include_hidden=True):
        if getattr(relation, "on_delete", None) is CASCADE and isinstance(relation.related_model, type):
            QuerySet[Any](relation.related_model).filter(**{relation.remote_field.name: user}).delete()  # type: ignore[union-attr]
    # A new record, so that a field that is added later is emptied too. No valid username has brackets.
    empty = User(
        pk=user.pk,
        username=f"{MARK} {user.pk}",
        name=MARK,
        role=User.Role.CUSTOMER,
        is_active=False,
        is_erased=True,
    )
    empty.set_unusable_password()
    empty.save(force_update=True)


def _end_sessions(user: User) -> None:
    def is_theirs(data: dict[str, Any]) -> bool:
        # One who has yet to give their code is named in a part of the session.
        halfway = [part.get("user") for part in data.values() if isinstance(part, dict)]
        return data.get(SESSION_KEY) == str(user.pk) or user.pk in halfway

    Session.objects.filter(
        pk__in=[session.pk for session in Session.objects.all() if is_theirs(session.get_decoded())]
    ).delete()
