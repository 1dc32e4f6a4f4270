from django.urls import path

from calibration.accounts.views import customers, links, two_factor, users

urlpatterns = [
    path("account/", users.account, name="account"),
    path("account/password/", users.password, name="password"),
    path("account/tokens/<int:pk>/revoke/", users.revoke_token, name="token-revoke"),
    path("accounts/reset/", links.forgot_password, name="password-forgot"),
    path("accounts/reset/<int:pk>/<slug:token>/", links.choose_password, name="password-choose"),
    path("users/", users.index, name="users"),
    path("users/new/", users.new, name="user-new"),
    path("users/<int:pk>/", users.edit, name="user-edit"),
    path("customers/", customers.index, name="customers"),
    path("customers/new/", customers.new, name="customer-new"),
    path("customers/<int:pk>/", customers.detail, name="customer"),
    path("customers/<int:pk>/edit/", customers.edit, name="customer-edit"),
    path("account/two-factor/", two_factor.page, name="two-factor"),
    path("users/<int:pk>/two-factor/", two_factor.reset, name="two-factor-reset"),
]
