from django.urls import path

from calibration.procedures import views

urlpatterns = [
    path("procedures/", views.index, name="procedures"),
    path("procedures/new/", views.choose, name="procedure-new"),
    path("procedures/new/<str:code>/", views.new, name="procedure-add"),
    path("procedures/<int:pk>/", views.detail, name="procedure"),
    path("procedures/<int:pk>/edit/", views.edit, name="procedure-edit"),
    path("procedures/<int:pk>/history/", views.changes, name="procedure-history"),
]
