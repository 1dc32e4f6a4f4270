from django.urls import path

from calibration.methods.equation.views import choose
from calibration.procedures import views

urlpatterns = [
    path("procedures/", views.index, name="procedures"),
    path("procedures/new/", choose, name="procedure-new"),
    path("procedures/new/pressure/", views.edit, name="procedure-new-pressure"),
    path("procedures/<int:pk>/", views.detail, name="procedure"),
    path("procedures/<int:pk>/edit/", views.edit, name="procedure-edit"),
    path("procedures/<int:pk>/history/", views.changes, name="procedure-history"),
]
