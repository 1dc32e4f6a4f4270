from django.urls import path

from calibration.instruments import views

urlpatterns = [
    path("instruments/", views.index, name="instruments"),
    path("instruments/new/", views.new, name="instrument-new"),
    path("instruments/<int:pk>/", views.detail, name="instrument"),
    path("instruments/<int:pk>/edit/", views.edit, name="instrument-edit"),
    path("instruments/<int:pk>/incident/", views.incident, name="instrument-incident"),
]
