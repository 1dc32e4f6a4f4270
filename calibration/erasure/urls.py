from django.urls import path

from calibration.erasure import views

urlpatterns = [
    path("users/<int:pk>/erase/", views.erase_user, name="user-erase"),
    path("customers/<int:pk>/erase/", views.erase_in_customer, name="customer-erase"),
]
