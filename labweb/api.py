"""The routes under /api/v1/."""

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from calibration.api import evaluate, imports, instruments, lab, people, procedures
from certificates import api as certificates

router = SimpleRouter()
for prefix, resource in {
    "audit": lab.AuditTrail,
    "certificates": certificates.Certificates,
    "customers": people.Customers,
    "instruments": instruments.Instruments,
    "instrument-imports": imports.Imports,
    "procedures": procedures.Procedures,
    "recall-rules": lab.RecallRules,
    "runs": certificates.Runs,
    "standard-certificates": instruments.StandardCertificates,
    "standards": instruments.Standards,
    "users": people.Users,
}.items():
    router.register(prefix, resource, basename=f"api-{prefix}")

urlpatterns = [
    path("", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("evaluate/", evaluate.Evaluate.as_view(), name="api-evaluate"),
    path("lab/", lab.LabSettings.as_view(), name="api-lab"),
    *router.urls,
]
