from django.urls import path

from calibration.calculators import views

urlpatterns = [
    path("calculators/", views.index, name="calculators"),
    path("calculators/budget/", views.budget, name="calculator-budget"),
    path("calculators/progress/<slug:digest>/", views.progress, name="computation-progress"),
    path("calculators/<slug:name>/", views.calculator, name="calculator"),
]
