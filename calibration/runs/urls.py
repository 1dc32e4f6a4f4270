from django.urls import path

from calibration.runs.views import bench, grid, reading_files, results, runs

urlpatterns = [
    path("instruments/<int:pk>/start/", runs.start, name="run-start"),
    path("instruments/<int:pk>/repeat/", runs.repeat, name="run-repeat"),
    path("runs/", runs.index, name="runs"),
    path("runs/<int:pk>/", grid.page, name="run"),
    path("runs/<int:pk>/cells/", bench.save_cells, name="run-cells"),
    path("runs/<int:pk>/status/", bench.status, name="run-status"),
    path("runs/<int:pk>/guide/", grid.guided, name="run-guide"),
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
    path("runs/<int:pk>/submit/", runs.submit, name="run-submit"),
    path("runs/<int:pk>/cancel/", runs.cancel, name="run-cancel"),
    path("runs/<int:pk>/budgets/<slug:stage>.<int:index>.<slug:side>/", results.budget, name="run-budget"),
    path("runs/<int:pk>/calculations/<slug:stage>/", results.calculation, name="run-calculation"),
]
