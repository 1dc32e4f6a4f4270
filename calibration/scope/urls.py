from django.urls import path

from calibration.scope import views

urlpatterns = [
    path("standards/scope/", views.index, name="capabilities"),
    path("standards/scope/new/", views.edit, name="capability-new"),
    path("standards/scope/<int:pk>/", views.edit, name="capability-edit"),
    path("standards/scope/<int:pk>/delete/", views.delete, name="capability-delete"),
]
