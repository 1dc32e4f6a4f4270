from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, WritableViewSet, anyone, post_action
from calibration.custom_fields import selectors, services
from calibration.custom_fields.lists import FieldFilters
from calibration.guards import require_manager
from calibration.models import CustomField
from calibration.models.custom_fields import MAX_CUSTOM_FIELDS, MAX_NAME_LENGTH, MAX_VALUE_LENGTH, clean_text


@extend_schema_field(
    {
        "type": "object",
        "additionalProperties": {"type": "string", "maxLength": MAX_VALUE_LENGTH},
        "description": "Texts by the names of the lab's custom fields. A field that is left out keeps its"
        " value, and an empty text clears it.",
    }
)
class CustomValuesField(serializers.Field[Any, Any, Any, Any]):
    """Has the values by the fields' names, which the instrument has by their keys."""

    @cached_property
    def _fields(self) -> list[CustomField]:
        return list(access.custom_fields(self.context["request"].user))

    def to_representation(self, value: Mapping[str, str]) -> dict[str, str]:
        return {field.name: value.get(field.key, "") for field in self._fields}

    def to_internal_value(self, data: Any) -> dict[str, str]:
        if not isinstance(data, Mapping) or len(data) > MAX_CUSTOM_FIELDS:
            raise serializers.ValidationError(_("Give an object with a text for each field's name."))
        texts: dict[str, str] = {}
        errors: dict[str, Any] = {}
        for name, text in data.items():
            if not (field := services.named(name, self._fields)):
                errors[name] = [_("The lab has no such custom field.")]
            elif field.key in texts:
                errors[name] = [_("This field is given twice.")]
            else:
                try:
                    texts[field.key] = clean_text(text)
                except ValidationError as error:
                    errors[name] = error.messages
        if errors:
            raise serializers.ValidationError(errors)
        return texts


class CustomFieldSerializer(RecordSerializer):
    # The service says whether it is free.
    name = serializers.CharField(max_length=MAX_NAME_LENGTH)

    class Meta:
        model = CustomField
        fields = ("id", *services.FIELD_FIELDS, "is_removed")
        read_only_fields = ("is_removed",)
        validators = ()


class CustomFieldUseSerializer(serializers.Serializer[Any]):
    instruments = serializers.IntegerField(help_text="How many have a value in the field.")


class CustomFieldViewSet(mixins.DestroyModelMixin, WritableViewSet):
    """The lab's custom fields of instruments. A customer gets those that are shown to customers."""

    selector = staticmethod(access.custom_fields)
    readers = staticmethod(anyone)
    writers = staticmethod(require_manager)
    managed = ("use", "removed")
    serializer_class = CustomFieldSerializer
    filterset_class = FieldFilters

    def get_queryset(self) -> QuerySet[Any]:
        if self.action in ("removed", "bring_back") and not getattr(self, "swagger_fake_view", False):
            return access.custom_fields(self.actor, with_removed=True)
        return super().get_queryset()

    def add(self, values: dict[str, Any]) -> CustomField:
        return services.add_field(actor=self.actor, **values)

    def change(self, record: CustomField, values: dict[str, Any]) -> CustomField:
        return services.change_field(actor=self.actor, field=record, values=values)

    def perform_destroy(self, instance: CustomField) -> None:
        services.remove_field(actor=self.actor, field=instance)

    @extend_schema(responses=CustomFieldUseSerializer)
    @action(detail=True)
    def use(self, request: Request, pk: str) -> Response:
        """Says how many instruments' values removing the field would take out of sight."""
        found = selectors.with_value(access.instruments(self.actor), self.get_object())
        return Response({"instruments": found.count()})

    @extend_schema(responses=CustomFieldSerializer(many=True))
    @action(detail=False)
    def removed(self, request: Request) -> Response:
        """Lists the fields that have been removed, and can be brought back."""
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset().filter(is_removed=True)))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @post_action(responses=CustomFieldSerializer, url_path="bring-back")
    def bring_back(self, request: Request, pk: str) -> Response:
        """Brings back a removed field, with its values."""
        field = services.bring_back_field(actor=self.actor, field=self.get_object())
        return Response(self.get_serializer(field).data)
