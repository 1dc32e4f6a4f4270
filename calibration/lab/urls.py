from django.urls import path

from calibration.lab import views

urlpatterns = [
    path("setup/<str:token>/", views.setup, name="setup"),
    path("lab/", views.settings, name="lab"),
    path("lab/logo/", views.logo, name="lab-logo"),
]
