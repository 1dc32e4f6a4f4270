from django.urls import path

from calibration.imports import views

urlpatterns = [
    path("instruments/imports/", views.index, name="imports"),
    path("instruments/imports/new/", views.new, name="import-new"),
    path("instruments/imports/<int:pk>/", views.page, name="import"),
    path(
        "instruments/imports/<int:pk>/account/",
        views.download,
        {"name": "account_file"},
        name="import-account",
    ),
    path(
        "instruments/imports/<int:pk>/left-out/",
        views.download,
        {"name": "left_out_file"},
        name="import-left-out",
    ),
    path("instruments/imports/<int:pk>/undo/", views.undo, name="import-undo"),
]
