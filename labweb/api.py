"""The routes under /api/v1/."""

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from calibration.accounts import api as people
from calibration.calculators import api as evaluate
from calibration.imports import api as imports
from calibration.instruments import api as instruments
from calibration.lab import api as lab
from calibration.procedures import api as procedures
from calibration.recall import api as recall
from certificates.api import certificates, impacts

router = SimpleRouter()
for prefix, resource in {
    "audit": lab.AuditEntryViewSet,
    "certificates": certificates.CertificateViewSet,
    "customers": people.CustomerViewSet,
    "instruments": recall.InstrumentViewSet,
    "requests": recall.RequestViewSet,
    "outbox": recall.MailViewSet,
    "instrument-imports": imports.ImportViewSet,
    "procedures": procedures.ProcedureViewSet,
    "capabilities": instruments.CapabilityViewSet,
    "influences": instruments.InfluenceViewSet,
    "impacts": impacts.ImpactViewSet,
    "impact-items": impacts.ImpactItemViewSet,
    "recall-rules": lab.RecallRuleViewSet,
    "runs": certificates.RunViewSet,
    "standard-certificates": instruments.StandardCertificateViewSet,
    "standards": instruments.StandardViewSet,
    "users": people.UserViewSet,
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
