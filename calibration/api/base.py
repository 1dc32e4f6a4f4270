"""What the view sets share. They read and write through the same selectors and services as the pages."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, cast

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.fields import empty
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from calibration.api.etags import TaggedSerializer
from calibration.api.views import ApiView
from calibration.guards import lock_lab, locked, require_manager, require_staff
from calibration.models import FormerRecord, User
from calibration.models.fields import NumberField
from calibration.models.rows import RowsField

if TYPE_CHECKING:
    from rest_framework.decorators import ViewSetAction

Guard = Callable[[User], None]

# JSON can spell these, but PostgreSQL cannot store them.
_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")


@extend_schema_field(
    {"type": ["string", "number"], "description": "A number. As a string it keeps its digits."}
)
class NumberTextField(serializers.CharField):
    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(str(data) if isinstance(data, Decimal) else data)


@extend_schema_field({"type": "array", "items": {"type": "object"}})
class RowsJsonField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        # The service checks them. Their numbers keep their digits, which JSON's own check would refuse.
        return data


class ReferenceField(serializers.PrimaryKeyRelatedField[Any]):
    def to_internal_value(self, data: Any) -> Any:
        # The database would take 1.5 as 1.
        pk = serializers.IntegerField().run_validation(data)
        try:
            return super().to_internal_value(pk)
        except serializers.ValidationError:
            kind = cast(QuerySet[Any], self.get_queryset()).model._meta.model_name
            if former := FormerRecord.objects.filter(kind=kind, former_id=pk).first():
                raise serializers.ValidationError(former.advice) from None
            raise


def _places_of_non_text(data: Any, place: tuple[object, ...]) -> Iterator[tuple[object, ...]]:
    if isinstance(data, str) and _NOT_TEXT.search(data):
        yield place
    elif isinstance(data, Mapping | list):
        for key, inner in data.items() if isinstance(data, Mapping) else enumerate(data):
            yield from _places_of_non_text(key, (*place, key))
            yield from _places_of_non_text(inner, (*place, key))


class StrictSerializer(serializers.Serializer[Any]):
    """An unknown key is refused, never ignored. A read-only one may be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            raise serializers.ValidationError({key: [_("Unknown key.")] for key in unknown[:100]})
        if place := next(_places_of_non_text(data, ()), None):
            message = _("Text cannot hold a NUL character, or half of a surrogate pair.")
            raise serializers.ValidationError({".".join(map(str, place)): [message]})
        return super().to_internal_value(data)


class RecordSerializer(StrictSerializer, TaggedSerializer, serializers.ModelSerializer[Any]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        NumberField: NumberTextField,
        RowsField: RowsJsonField,
    }
    serializer_related_field = ReferenceField

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for column in cast(Any, self.Meta).model._meta.fields:
            # A read-only field forgets this, and its description would then lack the empty choice.
            if isinstance(field := fields.get(column.name), serializers.ChoiceField) and field.read_only:
                field.allow_blank = column.blank and not column.null
        return fields


class ReasonSerializer(StrictSerializer):
    reason = serializers.CharField()


class FileSerializer(StrictSerializer):
    file = serializers.FileField()


def unless_same(values: dict[str, Any], record: Model, name: str) -> dict[str, Any]:
    """Drops a field that cannot change, if it was sent back as it is."""
    return {key: value for key, value in values.items() if key != name or value != getattr(record, name)}


def reason_field() -> serializers.CharField:
    return serializers.CharField(
        write_only=True, required=False, allow_blank=True, help_text="For the audit trail."
    )


def anyone(user: User) -> None:
    pass


class AnyAccept(DefaultContentNegotiation):
    """Ignores what the client says it accepts, since a download has one type."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


def post_action(request: Any = None, responses: Any = empty, **options: Any) -> Callable[[Any], Any]:
    """Declares a POST on one record, with the body that it takes and what it answers."""
    routed = action(detail=True, methods=["post"], **options)
    return lambda method: extend_schema(request=request, responses=responses)(routed(method))


def file_of(*content_types: str) -> dict[tuple[int, str], Any]:
    """Describes a download. Generators of clients that know none of its types can take it as bytes."""
    return {(200, kind): OpenApiTypes.BINARY for kind in (*content_types, "application/octet-stream")}


def download_action(*content_types: str, **options: Any) -> Callable[[Any], "ViewSetAction[Any]"]:
    """Declares a GET of one record's file."""
    routed = action(detail=True, content_negotiation_class=AnyAccept, **options)
    return lambda method: extend_schema(responses=file_of(*content_types))(routed(method))


class ScopedViewSet(viewsets.ReadOnlyModelViewSet[Any], ApiView):
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]
    lookup_value_regex = r"[0-9]{1,18}"

    selector: Callable[[User], QuerySet[Any]]
    readers: Guard = staticmethod(require_staff)
    writers: Guard = staticmethod(require_staff)
    # The actions that only a manager may take, whoever the readers and writers are.
    managed: tuple[str, ...] = ()
    # The actions whose services never take the lab's lock, and which must not wait for it.
    without_lab_lock: tuple[str, ...] = ()

    @property
    def actor(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @property
    def has_record(self) -> bool:
        return bool(self.detail)

    def current(self) -> TaggedSerializer:
        return cast(TaggedSerializer, self.get_serializer(self.get_object()))

    def prepare(self) -> None:
        if self.detail:
            self.get_object()

    def lock(self) -> None:
        # The service may want the lab's lock, which cannot be taken after the record's.
        if self.action not in self.without_lab_lock:
            lock_lab()
        locked(self.get_object())

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return QuerySet[Any](cast(Any, self.serializer_class).Meta.model).none()
        return self.selector(self.actor)

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        # One record is looked up first, so that one out of reach is a 404.
        if not self.detail:
            self._guard(request)

    def check_object_permissions(self, request: Request, obj: Any) -> None:
        self._guard(request)

    def read(self, kind: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        serializer = kind(data=self.request.data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def _guard(self, request: Request) -> None:
        if self.action in self.managed:
            require_manager(self.actor)
        (self.readers if request.method in SAFE_METHODS else self.writers)(self.actor)


class WritableViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, ScopedViewSet):
    @abstractmethod
    def add(self, values: dict[str, Any]) -> Model: ...

    @abstractmethod
    def change(self, record: Any, values: dict[str, Any]) -> Model: ...

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        serializer.instance = self.add(dict(serializer.validated_data))

    def perform_update(self, serializer: serializers.BaseSerializer[Any]) -> None:
        serializer.instance = self.change(serializer.instance, dict(serializer.validated_data))
