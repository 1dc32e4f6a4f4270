from django.contrib.auth.views import LogoutView
from django.urls import include, path

from calibration.accounts.views import two_factor
from labweb.views import health, home, search, sign_in

urlpatterns = [
    path("", home.page, name="home"),
    path("search/", search.page, name="search"),
    path("healthz", health.check, name="health"),
    path("accounts/login/", sign_in.SignIn.as_view(), name="login"),
    path("accounts/login/code/", sign_in.code, name="login-code"),
    path("accounts/logout/", LogoutView.as_view(), name="logout"),
    path("account/two-factor/", two_factor.page, name="two-factor"),
    path("users/<int:pk>/two-factor/", two_factor.reset, name="two-factor-reset"),
    path("api/v1/", include("labweb.api")),
    path("", include("calibration.urls")),
    path("", include("certificates.urls")),
]

handler400 = "labweb.views.errors.bad_request"
handler403 = "labweb.views.errors.forbidden"
handler404 = "labweb.views.errors.not_found"
