from django.contrib.auth.views import LogoutView
from django.urls import include, path

from calibration.methods.registry import modules_named
from labweb.views import health, home, search, sign_in

urlpatterns = [
    path("", home.page, name="home"),
    path("search/", search.page, name="search"),
    path("healthz", health.check, name="health"),
    path("accounts/login/", sign_in.SignIn.as_view(), name="login"),
    path("accounts/login/code/", sign_in.code, name="login-code"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("api/v1/", include("labweb.api")),
    *(path("", include(routes)) for routes in modules_named("urls")),
    path("", include("calibration.accounts.urls")),
    path("", include("calibration.audit.urls")),
    path("", include("calibration.background.urls")),
    path("", include("calibration.calculators.urls")),
    path("", include("calibration.custom_fields.urls")),
    path("", include("calibration.erasure.urls")),
    path("", include("calibration.imports.urls")),
    path("", include("calibration.instruments.urls")),
    path("", include("calibration.lab.urls")),
    path("", include("calibration.procedures.urls")),
    path("", include("calibration.recall.urls")),
    path("", include("calibration.runs.urls")),
    path("", include("calibration.scope.urls")),
    path("", include("calibration.standards.urls")),
    path("", include("calibration.twins.urls")),
    path("", include("certificates.urls")),
]

handler400 = "labweb.views.errors.bad_request"
handler403 = "labweb.views.errors.forbidden"
handler404 = "labweb.views.errors.not_found"
handler500 = "labweb.views.errors.server_error"
