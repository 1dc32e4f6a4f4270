from django.urls import path

from calibration.background import job_views, views

urlpatterns = [
    path("outbox/", views.outbox, name="outbox"),
    path("outbox/<int:pk>/", views.detail, name="mail"),
    path("jobs/", job_views.index, name="jobs"),
    path("jobs/<int:pk>/", job_views.page, name="job"),
    path("jobs/<int:pk>/progress/", job_views.progress, name="job-progress"),
    path("jobs/<int:pk>/cancel/", job_views.cancel, name="job-cancel"),
    path("jobs/<int:pk>/resume/", job_views.resume, name="job-resume"),
]
