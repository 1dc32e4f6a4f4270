from django.urls import path

from calibration.twins import views

_CUSTOMER, _INSTRUMENT = {"kind": "customer"}, {"kind": "instrument"}

urlpatterns = [
    path("customers/twins/", views.twins, _CUSTOMER, name="customer-twins"),
    path("customers/<int:pk>/merge/", views.merge, _CUSTOMER, name="customer-merge"),
    path("customers/<int:pk>/remove/", views.remove, _CUSTOMER, name="customer-remove"),
    path("instruments/twins/", views.twins, _INSTRUMENT, name="instrument-twins"),
    path("instruments/<int:pk>/merge/", views.merge, _INSTRUMENT, name="instrument-merge"),
    path("instruments/<int:pk>/remove/", views.remove, _INSTRUMENT, name="instrument-remove"),
]
