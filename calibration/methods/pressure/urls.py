from django.urls import path

from calibration.methods.pressure import views
from calibration.procedures import views as procedures

urlpatterns = [
    path("procedures/new/pressure/", procedures.new, {"code": "dkd-r-6-1"}, name="procedure-new-pressure"),
    path("runs/<int:pk>/standard/", views.use_standard, name="run-standard"),
    path("runs/<int:pk>/standards/", views.point_standards, name="run-point-standards"),
]
