from django.urls import path

from calibration.recall.views import actions, due_list, subscriptions

urlpatterns = [
    path("account/mail/", subscriptions.subscription, name="subscription"),
    path("account/calendar/", subscriptions.change_calendar, name="calendar-change"),
    path("calendar/<slug:secret>.ics", subscriptions.calendar, name="calendar"),
    path("reminders/<str:token>/", subscriptions.opt_out, name="opt-out"),
    path("recall/act/", actions.act, name="recall-act"),
    path("recall/requests/", due_list.requests, name="requests"),
    path("recall/requests/new/", due_list.new_request, name="request-new"),
    path("instruments/<int:pk>/advice/", actions.accept_advice, name="instrument-advice"),
    path("recall/", due_list.index, name="recall"),
    path("recall/rules/", due_list.rules, name="recall-rules"),
    path("recall/rules/new/", due_list.edit_rule, name="recall-rule-new"),
    path("recall/rules/<int:pk>/", due_list.edit_rule, name="recall-rule-edit"),
    path("recall/rules/<int:pk>/delete/", due_list.delete_rule, name="recall-rule-delete"),
]
