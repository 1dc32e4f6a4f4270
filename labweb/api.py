"""The routes under /api/v1/."""

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from calibration.accounts.api import CustomerViewSet, UserViewSet
from calibration.api.views import ApiView
from calibration.audit.api import AuditEntryViewSet
from calibration.background.api import JobViewSet, MailViewSet
from calibration.calculators.api import Evaluate
from calibration.custom_fields.api import CustomFieldViewSet
from calibration.imports.api import ImportedRowViewSet, ImportViewSet
from calibration.lab.api import LabSettingsView
from calibration.procedures.api import ProcedureViewSet
from calibration.recall.api import RecalledInstrumentViewSet, RecallRuleViewSet, RequestViewSet
from calibration.scope.api import CapabilityViewSet
from calibration.standards.api import InfluenceViewSet, StandardCertificateViewSet, StandardViewSet
from certificates.api.certificates import CertificateViewSet, ReviewedRunViewSet
from certificates.api.impacts import ImpactItemViewSet, ImpactViewSet


class SchemaView(SpectacularAPIView, ApiView):
    """This description, as YAML or as JSON."""


router = SimpleRouter()
for prefix, viewset in {
    "audit": AuditEntryViewSet,
    "certificates": CertificateViewSet,
    "customers": CustomerViewSet,
    "custom-fields": CustomFieldViewSet,
    "instruments": RecalledInstrumentViewSet,
    "requests": RequestViewSet,
    "outbox": MailViewSet,
    "jobs": JobViewSet,
    "instrument-imports": ImportViewSet,
    "imported-rows": ImportedRowViewSet,
    "procedures": ProcedureViewSet,
    "capabilities": CapabilityViewSet,
    "influences": InfluenceViewSet,
    "impacts": ImpactViewSet,
    "impact-items": ImpactItemViewSet,
    "recall-rules": RecallRuleViewSet,
    "runs": ReviewedRunViewSet,
    "standard-certificates": StandardCertificateViewSet,
    "standards": StandardViewSet,
    "users": UserViewSet,
}.items():
    router.register(prefix, viewset, basename=f"api-{prefix}")

# The library's own page has an inline style sheet.
viewer = SpectacularSwaggerSplitView.as_view(url_name="api-schema", template_name="api_viewer.html")

urlpatterns = [
    path("", viewer, name="api-docs"),
    path("schema/", SchemaView.as_view(), name="api-schema"),
    path("evaluate/", Evaluate.as_view(), name="api-evaluate"),
    path("lab/", LabSettingsView.as_view(), name="api-lab"),
    *router.urls,
]
