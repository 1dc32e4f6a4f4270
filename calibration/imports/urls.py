from django.urls import path

from calibration.imports import views

urlpatterns = [
    path("instruments/imports/", views.index, name="imports"),
    path("instruments/imports/new/", views.new, name="import-new"),
    path("instruments/imports/<int:pk>/", views.page, name="import"),
    path("instruments/imports/<int:pk>/undo/", views.undo, name="import-undo"),
]
