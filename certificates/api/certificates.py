from typing import Any

from django.http import HttpResponse, StreamingHttpResponse
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.api.base import (
    AnyAccept,
    ReasonSerializer,
    RecordSerializer,
    ScopedViewSet,
    StrictSerializer,
    anyone,
    download_action,
    file_of,
    post_action,
)
from calibration.guards import Conflict
from calibration.models import Lab
from calibration.runs import printed_text
from calibration.runs.api import RunSerializer, RunViewSet
from calibration.runs.assessment import assess
from calibration.runs.services.review import require_submitted
from certificates import selectors
from certificates.contents import contents_of
from certificates.contents.printable import review_notes
from certificates.models import Certificate, SealHold, Withdrawal
from certificates.services import amending, issuing, previews, rendering, sealing
from certificates.views.certificates import dcc_response, pdf_response
from certificates.views.lists import CertificateFilters
from certificates.views.portal import archive_response
from certificates.views.previews import draft_response


class CertificateSerializer(RecordSerializer):
    instrument = serializers.IntegerField(source="run.instrument_id")
    calibrated_on = serializers.DateField(source="run.calibrated_on")
    verdict = serializers.CharField(source="run.verdict")
    as_found_verdict = serializers.CharField(
        source="run.as_found_verdict", help_text="Before any adjustment. `verdict` is that as left."
    )
    is_report = serializers.BooleanField(
        source="run.is_report", help_text="A measurement report, which says nothing of the instrument."
    )
    pdf_state = serializers.CharField(source="render.state")
    pdf_error = serializers.SerializerMethodField()
    pdf_url = serializers.SerializerMethodField(help_text="Null until the PDF is made.")
    dcc_url = serializers.SerializerMethodField(help_text="Null until the PDF is made.")
    verify_url = serializers.SerializerMethodField(help_text="It needs no sign-in.")
    sealed_by = serializers.CharField(source="pdf.sealed_by", allow_null=True)
    time_stamped_at = serializers.DateTimeField(source="pdf.time_stamped_at", allow_null=True)
    pdf_awaits = serializers.CharField(
        source="awaited", allow_blank=True, help_text="`seal` or `time_stamp`, if the PDF waits for that."
    )
    replaced_by = serializers.IntegerField(source="replacement.pk", allow_null=True)
    sha256 = serializers.CharField(source="pdf.sha256", allow_null=True)

    class Meta:
        model = Certificate
        fields = (
            *("id", "number", "status", "run", "instrument", "customer", "item", "serial_number", "tag"),
            *("calibrated_on", "issued_on", "verdict", "as_found_verdict", "is_report"),
            *("ended_on", "end_reason"),
            *("pdf_state", "pdf_error", "pdf_url", "dcc_url", "verify_url", "sha256", "sealed_by"),
            *("replaces", "replaced_by", "time_stamped_at", "pdf_awaits"),
        )

    def unshown(self, record: Certificate) -> Any:
        return list(Withdrawal.objects.filter(certificate=record).values_list("reason", "asked_at"))

    def get_pdf_error(self, certificate: Certificate) -> str:
        return certificate.render.error if self.context["request"].user.is_lab_staff else ""

    def get_pdf_url(self, certificate: Certificate) -> str | None:
        return self._file_url(certificate, "pdf")

    def get_dcc_url(self, certificate: Certificate) -> str | None:
        return self._file_url(certificate, "dcc")

    def get_verify_url(self, certificate: Certificate) -> str:
        return str(self.context["request"].build_absolute_uri(certificate.verify_path))

    def _file_url(self, certificate: Certificate, kind: str) -> str | None:
        path = reverse(f"api-certificates-{kind}", args=[certificate.pk])
        return str(self.context["request"].build_absolute_uri(path)) if certificate.has_pdf else None


class WaiverSerializer(ReasonSerializer):
    lack = serializers.ChoiceField(SealHold.Lack.choices, help_text="As in the certificate's `pdf_awaits`.")


class CertificateViewSet(ScopedViewSet):
    selector = staticmethod(selectors.certificates_with_digest)
    readers = staticmethod(anyone)
    serializer_class = CertificateSerializer
    filterset_class = CertificateFilters
    managed = ("approve_withdrawal", "decline_withdrawal", "print_codes", "waive")

    @download_action("application/pdf")
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return pdf_response(self.get_object())

    @download_action("application/xml")
    def dcc(self, request: Request, pk: str) -> HttpResponse:
        return dcc_response(self.get_object())

    @extend_schema(responses=file_of("application/zip"), filters=True)
    @action(detail=False, content_negotiation_class=AnyAccept, pagination_class=None)
    def archive(self, request: Request) -> StreamingHttpResponse:
        """The PDFs of all that the filters let through, with an index."""
        return archive_response(self.filter_queryset(self.get_queryset()))

    @extend_schema(responses=dict)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """Each stage's result, as it was frozen."""
        frozen = self.get_object().run.frozen_results.all()
        return Response({"stages": [{"stage": stage.stage, "result": stage.result} for stage in frozen]})

    @post_action()
    def retry(self, request: Request, pk: str) -> Response:
        """Tries again to make a PDF that failed."""
        rendering.retry_render(actor=self.actor, certificate=self.get_object())
        return self.retrieve(request)

    @post_action(WaiverSerializer)
    def waive(self, request: Request, pk: str) -> Response:
        """Lets a PDF that waits for its seal or its time stamp be made without it."""
        sealing.waive(actor=self.actor, certificate=self.get_object(), **self.read(WaiverSerializer))
        return self.retrieve(request)

    @post_action(url_path="print-codes")
    def print_codes(self, request: Request, pk: str) -> Response:
        """Makes a PDF that failed for want of a font, with a code for each character that is lacking."""
        rendering.print_with_codes(actor=self.actor, certificate=self.get_object())
        return self.retrieve(request)

    @post_action(ReasonSerializer)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Asks for its withdrawal, which another manager approves, unless it is a one-person lab."""
        amending.ask_withdrawal(
            actor=self.actor, certificate=self.get_object(), **self.read(ReasonSerializer)
        )
        return self.retrieve(request)

    @post_action(url_path="withdraw/approve")
    def approve_withdrawal(self, request: Request, pk: str) -> Response:
        amending.approve_withdrawal(actor=self.actor, certificate=self.get_object())
        return self.retrieve(request)

    @post_action(ReasonSerializer, url_path="withdraw/decline")
    def decline_withdrawal(self, request: Request, pk: str) -> Response:
        amending.decline_withdrawal(
            actor=self.actor, certificate=self.get_object(), **self.read(ReasonSerializer)
        )
        return self.retrieve(request)

    @post_action(ReasonSerializer, responses={201: RunSerializer})
    def replace(self, request: Request, pk: str) -> Response:
        """Copies its run as a draft. Approving that run replaces the certificate."""
        run = amending.start_replacement(
            actor=self.actor, certificate=self.get_object(), **self.read(ReasonSerializer)
        )
        return Response(RunSerializer(run, context={"request": request}).data, status.HTTP_201_CREATED)


class ApprovalSerializer(StrictSerializer):
    fingerprint = serializers.CharField(help_text="From the run's review.")


class ReviewSerializer(ApprovalSerializer):
    contents = serializers.DictField(help_text="For a person to read. Its shape may change.")
    notes = serializers.ListField(
        child=serializers.DictField(), help_text="For the reviewer, each with a code and a message."
    )
    blockers = serializers.ListField(child=serializers.DictField(), help_text="What stops its approval.")


class ReviewedRunViewSet(RunViewSet):
    managed = (*RunViewSet.managed, "review", "approve")

    @extend_schema(responses=ReviewSerializer)
    @action(detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """What the certificate will say, and the fingerprint that approves just that."""
        lab = Lab.current()
        assessment = assess(require_submitted(self.get_object()), lab)
        contents = contents_of(assessment, lab)
        notes = review_notes(assessment, contents)
        blockers = [*assessment.blockers, *printed_text.in_names([self.actor])]
        return Response(
            {
                "fingerprint": contents.fingerprint(),
                "contents": contents.model_dump(mode="json"),
                "notes": [{"code": note.code, "message": note.message} for note in notes],
                "blockers": [
                    {"code": found.code, "message": found.message} for found in dict.fromkeys(blockers)
                ],
            }
        )

    @extend_schema(responses={**file_of("application/pdf"), 202: None})
    @action(detail=True, content_negotiation_class=AnyAccept)
    def preview(self, request: Request, pk: str) -> HttpResponse:
        """The draft PDF. Answers 202 while a worker makes it."""
        preview = previews.preview_of(actor=self.actor, run=self.get_object())
        if preview.job.error:
            raise Conflict(preview.job.error)
        if preview.job.is_done:
            return draft_response(preview)
        return HttpResponse(status=202, headers={"Retry-After": "1"})

    @post_action(ApprovalSerializer, responses={201: CertificateSerializer})
    def approve(self, request: Request, pk: str) -> Response:
        """Approves the run and issues its certificate. Answers 409 if it has changed since its review."""
        certificate = issuing.approve_run(
            actor=self.actor, run=self.get_object(), **self.read(ApprovalSerializer)
        )
        return Response(
            CertificateSerializer(certificate, context={"request": request}).data, status.HTTP_201_CREATED
        )
