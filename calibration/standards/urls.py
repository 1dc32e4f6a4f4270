from django.urls import path

from calibration.standards import views

urlpatterns = [
    path("standards/", views.index, name="standards"),
    path("standards/new/", views.new, name="standard-new"),
    path("standards/<int:pk>/", views.detail, name="standard"),
    path("standards/<int:pk>/edit/", views.edit, name="standard-edit"),
    path("standards/<int:pk>/certificates/new/", views.new_certificate, name="standard-certificate-new"),
    path("standards/<int:pk>/runs/", views.reverse_traceability, name="standard-runs"),
    path("standards/<int:pk>/influences/new/", views.new_influence, name="influence-new"),
    path("standards/influences/<int:pk>/", views.edit_influence, name="influence-edit"),
    path("standards/influences/<int:pk>/delete/", views.delete_influence, name="influence-delete"),
    path("standards/certificates/<int:pk>/", views.certificate, name="standard-certificate"),
    path("standards/certificates/<int:pk>/edit/", views.edit_certificate, name="standard-certificate-edit"),
    path("standards/certificates/<int:pk>/void/", views.void_certificate, name="standard-certificate-void"),
    path("standards/certificates/<int:pk>/scan/", views.scan, name="standard-certificate-scan"),
]
