from collections.abc import Mapping
from typing import Any

from django.db import transaction

from calibration.models import Capability, User
from calibration.services import audit
from calibration.services.guards import lock_lab, locked, require_manager

CAPABILITY_FIELDS = (
    *("quantity", "name", "range_low", "range_high", "unit"),
    *("uncertainty_percent", "uncertainty_absolute", "uncertainty_minimum"),
)


@transaction.atomic
def save_capability(*, actor: User, capability: Capability | None, values: Mapping[str, Any]) -> Capability:
    require_manager(actor)
    lock_lab()
    return audit.save(actor, locked(capability) if capability else Capability(), values, CAPABILITY_FIELDS)


@transaction.atomic
def delete_capability(*, actor: User, capability: Capability) -> None:
    require_manager(actor)
    lock_lab()
    audit.delete(actor, capability, CAPABILITY_FIELDS)
