from typing import Any

from django import template
from django.utils.html import format_html_join

from calibration.models import UnsentForm, User
from calibration.web import stamps, submissions

register = template.Library()


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> str:
    """Takes the place of Django's tag, so that no form that is posted can lack its stamp and its id."""
    token, submission = context.get("csrf_token"), submissions.current()
    if not token:
        return ""
    fields = {"csrfmiddlewaretoken": token}
    if submission:
        fields |= {stamps.FIELD: submission.next_stamp(), stamps.ID_FIELD: submission.next_id}
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', fields.items())


@register.simple_tag
def current_submission() -> submissions.Submission | None:
    return submissions.current()


@register.simple_tag
def unsent_forms(user: User) -> Any:
    return UnsentForm.objects.filter(user=user).defer("typed")
