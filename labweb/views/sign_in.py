from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.utils.translation import gettext_lazy as _

from calibration.forms.base import LaidOut


class SignInForm(LaidOut, AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("This username and password do not match."),
    }


class SignIn(LoginView):
    form_class = SignInForm
    template_name = "accounts/login.html"
