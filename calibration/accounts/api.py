from typing import Any

from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.accounts.lists import CustomerFilters, UserFilters
from calibration.accounts.services import people, sign_ins
from calibration.api.base import RecordSerializer, WritableViewSet, post_action
from calibration.erasure.api import ErasingMixin
from calibration.guards import require_manager
from calibration.models import Customer, User
from calibration.twins.api import MergingMixin


class CustomerSerializer(RecordSerializer):
    class Meta:
        model = Customer
        fields = ("id", *people.CUSTOMER_FIELDS)


class CustomerViewSet(ErasingMixin, MergingMixin, WritableViewSet):
    selector = staticmethod(access.customers)
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilters

    def add(self, values: dict[str, Any]) -> Customer:
        return people.create_customer(actor=self.actor, values=values)

    def change(self, record: Customer, values: dict[str, Any]) -> Customer:
        return people.update_customer(actor=self.actor, customer=record, values=values)


class UserSerializer(RecordSerializer):
    password = serializers.CharField(write_only=True, required=False, trim_whitespace=False, max_length=1000)

    class Meta:
        model = User
        fields = ("id", *people.USER_FIELDS, "has_two_factor", "password")

    def unshown(self, record: User) -> str:
        return record.password


class UserViewSet(ErasingMixin, WritableViewSet):
    selector = staticmethod(access.users)
    readers = writers = staticmethod(require_manager)
    serializer_class = UserSerializer
    filterset_class = UserFilters

    def add(self, values: dict[str, Any]) -> User:
        return people.create_user(actor=self.actor, password=values.pop("password", None), values=values)

    def change(self, record: User, values: dict[str, Any]) -> User:
        return people.update_user(
            actor=self.actor, user=record, password=values.pop("password", None), values=values
        )

    @post_action()
    def invite(self, request: Request, pk: str) -> Response:
        """Mails them a link at which to choose a password."""
        sign_ins.invite(actor=self.actor, user=self.get_object())
        return self.retrieve(request)
