from django.urls import path

from calibration.custom_fields import views

urlpatterns = [
    path("lab/fields/", views.index, name="custom-fields"),
    path("lab/fields/new/", views.new, name="custom-field-new"),
    path("lab/fields/<int:pk>/", views.edit, name="custom-field-edit"),
    path("lab/fields/<int:pk>/remove/", views.remove, name="custom-field-remove"),
    path("lab/fields/<int:pk>/bring-back/", views.bring_back, name="custom-field-bring-back"),
]
