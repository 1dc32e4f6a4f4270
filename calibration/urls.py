from django.urls import path

from calibration.accounts.views import customers, links, users
from calibration.audit import views as history
from calibration.background import views as mail
from calibration.calculators import views as calculators
from calibration.imports import views as imports
from calibration.instruments import views as instruments
from calibration.lab import views as lab
from calibration.methods.equation import views as definitions
from calibration.procedures import views as procedures
from calibration.recall.views import actions, due_list, feeds
from calibration.runs.views import bench, grid, reading_files, results, runs
from calibration.scope import views as capabilities
from calibration.standards import views as standards

urlpatterns = [
    path("setup/<str:token>/", lab.setup, name="setup"),
    path("lab/", lab.settings, name="lab"),
    path("lab/logo/", lab.logo, name="lab-logo"),
    path("audit/", history.audit_trail, name="audit"),
    path("account/", users.account, name="account"),
    path("account/password/", users.password, name="password"),
    path("account/tokens/<int:pk>/revoke/", users.revoke_token, name="token-revoke"),
    path("account/mail/", users.subscription, name="subscription"),
    path("account/calendar/", feeds.change, name="calendar-change"),
    path("calendar/<slug:secret>.ics", feeds.calendar, name="calendar"),
    path("accounts/reset/", links.forgot_password, name="password-forgot"),
    path("accounts/reset/<int:pk>/<slug:token>/", links.choose_password, name="password-choose"),
    path("reminders/<str:token>/", links.opt_out, name="opt-out"),
    path("recall/act/", actions.act, name="recall-act"),
    path("recall/requests/", due_list.requests, name="requests"),
    path("recall/requests/new/", due_list.new_request, name="request-new"),
    path("instruments/<int:pk>/advice/", instruments.accept_advice, name="instrument-advice"),
    path("users/", users.index, name="users"),
    path("users/new/", users.new, name="user-new"),
    path("users/<int:pk>/", users.edit, name="user-edit"),
    path("customers/", customers.index, name="customers"),
    path("customers/new/", customers.new, name="customer-new"),
    path("customers/<int:pk>/", customers.detail, name="customer"),
    path("customers/<int:pk>/edit/", customers.edit, name="customer-edit"),
    path("customers/<int:pk>/history/", history.of_customer, name="customer-history"),
    path("instruments/", instruments.index, name="instruments"),
    path("instruments/new/", instruments.new, name="instrument-new"),
    path("instruments/<int:pk>/", instruments.detail, name="instrument"),
    path("instruments/<int:pk>/edit/", instruments.edit, name="instrument-edit"),
    path("instruments/<int:pk>/incident/", instruments.incident, name="instrument-incident"),
    path("instruments/<int:pk>/history/", history.of_instrument, name="instrument-history"),
    path("instruments/<int:pk>/start/", runs.start, name="run-start"),
    path("instruments/<int:pk>/repeat/", runs.repeat, name="run-repeat"),
    path("instruments/imports/new/", imports.new, name="import-new"),
    path("instruments/imports/<int:pk>/", imports.page, name="import"),
    path("instruments/imports/<int:pk>/progress/", imports.progress, name="import-progress"),
    path("procedures/", procedures.index, name="procedures"),
    path("procedures/new/", definitions.choose, name="procedure-new"),
    path("procedures/new/pressure/", procedures.edit, name="procedure-new-pressure"),
    path("calculators/", calculators.index, name="calculators"),
    path("calculators/budget/", calculators.budget, name="calculator-budget"),
    path("calculators/progress/<slug:digest>/", calculators.progress, name="computation-progress"),
    path("calculators/<slug:name>/", calculators.calculator, name="calculator"),
    path("procedures/<int:pk>/", procedures.detail, name="procedure"),
    path("procedures/<int:pk>/edit/", procedures.edit, name="procedure-edit"),
    path("procedures/<int:pk>/history/", procedures.changes, name="procedure-history"),
    path("standards/", standards.index, name="standards"),
    path("standards/new/", standards.new, name="standard-new"),
    path("standards/<int:pk>/", standards.detail, name="standard"),
    path("standards/<int:pk>/edit/", standards.edit, name="standard-edit"),
    path("standards/<int:pk>/certificates/new/", standards.new_certificate, name="standard-certificate-new"),
    path("standards/<int:pk>/runs/", standards.runs_resting_on, name="standard-runs"),
    path("standards/<int:pk>/influences/new/", standards.new_influence, name="influence-new"),
    path("standards/influences/<int:pk>/", standards.edit_influence, name="influence-edit"),
    path("standards/influences/<int:pk>/delete/", standards.delete_influence, name="influence-delete"),
    path("standards/certificates/<int:pk>/", standards.certificate, name="standard-certificate"),
    path(
        "standards/certificates/<int:pk>/edit/", standards.edit_certificate, name="standard-certificate-edit"
    ),
    path(
        "standards/certificates/<int:pk>/void/", standards.void_certificate, name="standard-certificate-void"
    ),
    path("standards/certificates/<int:pk>/scan/", standards.scan, name="standard-certificate-scan"),
    path("standards/scope/", capabilities.index, name="capabilities"),
    path("standards/scope/new/", capabilities.edit, name="capability-new"),
    path("standards/scope/<int:pk>/", capabilities.edit, name="capability-edit"),
    path("standards/scope/<int:pk>/delete/", capabilities.delete, name="capability-delete"),
    path("outbox/", mail.outbox, name="outbox"),
    path("outbox/<int:pk>/", mail.detail, name="mail"),
    path("recall/", due_list.index, name="recall"),
    path("recall/rules/", due_list.rules, name="recall-rules"),
    path("recall/rules/new/", due_list.new_rule, name="recall-rule-new"),
    path("recall/rules/<int:pk>/", due_list.edit_rule, name="recall-rule-edit"),
    path("recall/rules/<int:pk>/delete/", due_list.delete_rule, name="recall-rule-delete"),
    path("runs/", runs.index, name="runs"),
    path("runs/<int:pk>/", grid.page, name="run"),
    path("runs/<int:pk>/cells/", bench.save_cells, name="run-cells"),
    path("runs/<int:pk>/status/", bench.status, name="run-status"),
    path("runs/<int:pk>/guide/", grid.guided, name="run-guide"),
    path("runs/<int:pk>/standard/", grid.use_standard, name="run-standard"),
    path("runs/<int:pk>/next/", runs.next_of_batch, name="run-next"),
    path("runs/<int:pk>/paste/", reading_files.paste, name="run-paste"),
    path("runs/<int:pk>/import/<slug:stage>/", reading_files.choose, name="run-import"),
    path(
        "runs/<int:pk>/import/<slug:stage>/<uuid:upload_id>/",
        reading_files.preview,
        name="run-import-preview",
    ),
    path("runs/<int:pk>/results/<slug:stage>.<slug:kind>", results.export, name="run-export"),
    path("runs/<int:pk>/conditions/", runs.conditions, name="run-conditions"),
    path("runs/<int:pk>/setup/", runs.setup, name="run-setup"),
    path("runs/<int:pk>/standards/", runs.point_standards, name="run-point-standards"),
    path("runs/<int:pk>/submit/", runs.submit, name="run-submit"),
    path("runs/<int:pk>/cancel/", runs.cancel, name="run-cancel"),
    path("runs/<int:pk>/history/", history.of_run, name="run-history"),
    path("runs/<int:pk>/budgets/<slug:stage>.<int:index>.<slug:side>/", results.budget, name="run-budget"),
    path("runs/<int:pk>/calculations/<slug:stage>/", results.calculation, name="run-calculation"),
]
