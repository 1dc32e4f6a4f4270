from django.urls import path

from calibration.background import views

urlpatterns = [
    path("outbox/", views.outbox, name="outbox"),
    path("outbox/<int:pk>/", views.detail, name="mail"),
]
