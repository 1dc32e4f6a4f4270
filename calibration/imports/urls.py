from django.urls import path

from calibration.imports import views

urlpatterns = [
    path("instruments/imports/new/", views.new, name="import-new"),
    path("instruments/imports/<int:pk>/", views.page, name="import"),
    path("instruments/imports/<int:pk>/progress/", views.progress, name="import-progress"),
]
