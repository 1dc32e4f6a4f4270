from django.urls import path

from calibration.audit import views

urlpatterns = [
    path("audit/", views.audit_trail, name="audit"),
    path("customers/<int:pk>/history/", views.customer_history, name="customer-history"),
    path("instruments/<int:pk>/history/", views.instrument_history, name="instrument-history"),
    path("runs/<int:pk>/history/", views.run_history, name="run-history"),
]
