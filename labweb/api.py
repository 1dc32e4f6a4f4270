"""The routes under /api/v1/."""

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from calibration.api import evaluate, imports, instruments, lab, people, procedures, recall
from certificates.api import certificates, impacts

router = SimpleRouter()
for prefix, resource in {
    "audit": lab.AuditTrail,
    "certificates": certificates.Certificates,
    "customers": people.Customers,
    "instruments": recall.Instruments,
    "requests": recall.Requests,
    "outbox": recall.Outbox,
    "instrument-imports": imports.Imports,
    "procedures": procedures.Procedures,
    "capabilities": instruments.Capabilities,
    "influences": instruments.Influences,
    "impacts": impacts.Impacts,
    "impact-items": impacts.ImpactItems,
    "recall-rules": lab.RecallRules,
    "runs": certificates.Runs,
    "standard-certificates": instruments.StandardCertificates,
    "standards": instruments.Standards,
    "users": people.Users,
}.items():
    router.register(prefix, resource, basename=f"api-{prefix}")

# The library's own page has an inline style sheet.
viewer = SpectacularSwaggerSplitView.as_view(url_name="api-schema", template_name="api_viewer.html")

urlpatterns = [
    path("", viewer, name="api-docs"),
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("evaluate/", evaluate.Evaluate.as_view(), name="api-evaluate"),
    path("lab/", lab.LabSettings.as_view(), name="api-lab"),
    *router.urls,
]
