from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.accounts.forms import PasswordForm, TokenForm, UserForm
from calibration.accounts.lists import UserFilters, user_columns
from calibration.accounts.services import people, sign_ins
from calibration.background import mail
from calibration.models import ApiToken, User
from calibration.recall.services import reminders
from calibration.web.listing import Action, listing
from calibration.web.views import form_page, manager, posted, user_of, whole_number


def index(request: HttpRequest) -> HttpResponseBase:
    return listing(
        request,
        access.users(manager(request)),
        UserFilters,
        user_columns(),
        title=_("Users"),
        empty=_("Add the lab's staff and the customers' contacts."),
        actions=[Action(_("Add user"), reverse("user-new"))],
    )


def new(request: HttpRequest) -> HttpResponse:
    actor, customer = manager(request), whole_number(request, "customer")
    form = UserForm(
        posted(request), initial={"role": User.Role.CUSTOMER, "customer": customer} if customer else {}
    )

    @transaction.atomic
    def save() -> User:
        user = people.create_user(actor=actor, values=form.values(), password=form.cleaned_data["password"])
        return user if form.cleaned_data["password"] else _invite(request, user)

    return form_page(
        request,
        form,
        save,
        title=_("Add user"),
        back=reverse("users"),
        then=lambda user: (
            user.customer.get_absolute_url() if customer and user.customer else reverse("users")
        ),
    )


def _invite(request: HttpRequest, user: User) -> User:
    sign_ins.invite(actor=user_of(request), user=user)
    if settings.SENDS_MAIL:
        messages.success(request, _("The invitation is on its way to %s.") % user.email)
    else:
        message = _("No mail server is set, so pass this link on yourself: %s")
        messages.warning(request, message % sign_ins.password_link(user))
    return user


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    actor = user_of(request)
    user = get_object_or_404(access.users(actor), pk=pk)
    form = UserForm(posted(request), instance=user)

    @transaction.atomic
    def save() -> User:
        saved = people.update_user(
            actor=actor, user=user, values=form.values(), password=form.cleaned_data["password"]
        )
        if saved == actor and saved.is_active:
            update_session_auth_hash(request, saved)
        return _invite(request, saved) if form.cleaned_data["invite"] else saved

    def onward(saved: User) -> str:
        return reverse("home" if saved == actor and not saved.is_manager else "users")

    return form_page(
        request,
        form,
        save,
        title=_("Edit %s") % user,
        back=reverse("users"),
        then=onward,
        template="accounts/user.html",
        person=user,
        tokens=user.tokens.all(),
    )


def account(request: HttpRequest) -> HttpResponse:
    actor, form = user_of(request), TokenForm(posted(request))
    secret = None
    if made := form.attempt(lambda: people.create_token(actor=actor, name=form.cleaned_data["name"])):
        secret, form = made[1], TokenForm()
    context = {
        "form": form,
        "secret": secret,
        "tokens": actor.tokens.all(),
        "feed": actor.feed_secret and mail.link(reverse("calendar", args=[actor.feed_secret])),
        "is_subscribed": actor.customer
        and actor.email.lower() in map(str.lower, reminders.subscribers(actor.customer)),
    }
    return render(request, "accounts/account.html", context)


def password(request: HttpRequest) -> HttpResponse:
    form = PasswordForm(posted(request))

    def save() -> User:
        user = people.change_own_password(actor=user_of(request), **form.cleaned_data)
        update_session_auth_hash(request, user)
        return user

    back = reverse("account")
    return form_page(request, form, save, title=_("Change password"), back=back, then=back)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    actor = user_of(request)
    token = get_object_or_404(ApiToken.objects.all() if actor.is_manager else actor.tokens.all(), pk=pk)
    people.revoke_token(actor=actor, token=token)
    messages.success(request, _("The token is revoked."))
    return redirect("account" if token.user == actor else token.user)
