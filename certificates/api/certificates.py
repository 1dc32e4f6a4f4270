from django.http import HttpResponse, StreamingHttpResponse
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.api import runs
from calibration.api.base import AnyAccept, ReasonSerializer, Record, Resource, Strict, anyone
from calibration.assessment import assess
from calibration.models import Lab
from calibration.services.review import require_submitted
from certificates import selectors
from certificates.contents import contents_of
from certificates.models import Certificate
from certificates.services import issuing, rendering
from certificates.views.certificates import pdf_response
from certificates.views.portal import archive_response


class CertificateSerializer(Record):
    instrument = serializers.IntegerField(source="run.instrument_id")
    calibrated_on = serializers.DateField(source="run.calibrated_on")
    verdict = serializers.CharField(source="run.verdict")
    pdf_state = serializers.CharField(source="render.state")
    pdf_error = serializers.SerializerMethodField()
    pdf_url = serializers.SerializerMethodField(help_text="Null until the PDF is made.")
    sha256 = serializers.CharField(source="pdf.sha256", allow_null=True)

    class Meta:
        model = Certificate
        fields = (
            *("id", "number", "status", "run", "instrument", "customer", "item", "serial_number", "tag"),
            *("calibrated_on", "issued_on", "verdict", "ended_on", "end_reason"),
            *("pdf_state", "pdf_error", "pdf_url", "sha256"),
        )

    def get_pdf_error(self, certificate: Certificate) -> str:
        return certificate.render.error if self.context["request"].user.is_lab_staff else ""

    def get_pdf_url(self, certificate: Certificate) -> str | None:
        path = reverse("api-certificates-pdf", args=[certificate.pk])
        return str(self.context["request"].build_absolute_uri(path)) if certificate.has_pdf else None


class Certificates(Resource):
    model = Certificate
    selector = staticmethod(selectors.certificates_with_digest)
    readers = staticmethod(anyone)
    serializer_class = CertificateSerializer
    filterset_class = selectors.CertificateFilters
    managed = ("withdraw",)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return pdf_response(self.get_object())

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY}, filters=True)
    @action(detail=False, content_negotiation_class=AnyAccept, pagination_class=None)
    def archive(self, request: Request) -> StreamingHttpResponse:
        """The PDFs of all that the filters let through, with an index."""
        return archive_response(self.filter_queryset(self.get_queryset()))

    @extend_schema(responses=dict)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """Each stage's result, as it was frozen."""
        frozen = self.get_object().run.frozen_results.all()
        return Response({"stages": [{"stage": each.stage, "result": each.result} for each in frozen]})

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        """Tries again to make a PDF that failed."""
        rendering.retry_render(actor=self.actor, certificate=self.get_object())
        return self.retrieve(request)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        issuing.withdraw_certificate(
            actor=self.actor, certificate=self.get_object(), **self.read(ReasonSerializer)
        )
        return self.retrieve(request)


class ApprovalSerializer(Strict):
    fingerprint = serializers.CharField(help_text="From the run's review.")


class ReviewSerializer(ApprovalSerializer):
    contents = serializers.DictField(help_text="For a person to read. Its shape may change.")


class Runs(runs.Runs):
    managed = (*runs.Runs.managed, "review", "approve")

    @extend_schema(responses=ReviewSerializer)
    @action(detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """What the certificate will say, and the fingerprint that approves just that."""
        lab = Lab.current()
        contents = contents_of(assess(require_submitted(self.get_object()), lab), lab)
        return Response({"fingerprint": contents.fingerprint(), "contents": contents.model_dump(mode="json")})

    @extend_schema(request=ApprovalSerializer, responses={201: CertificateSerializer})
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Approves the run and issues its certificate. Answers 409 if it has changed since its review."""
        certificate = issuing.approve_run(
            actor=self.actor, run=self.get_object(), **self.read(ApprovalSerializer)
        )
        return Response(
            CertificateSerializer(certificate, context={"request": request}).data, status.HTTP_201_CREATED
        )
