from django.urls import path

from calibration.methods.pressure import views

urlpatterns = [
    path("runs/<int:pk>/standard/", views.use_standard, name="run-standard"),
    path("runs/<int:pk>/standards/", views.point_standards, name="run-point-standards"),
]
