from collections.abc import Mapping
from typing import Any

from django.db import transaction

from calibration.audit import trail
from calibration.guards import lock_lab, locked, require_manager
from calibration.models import Capability, User

CAPABILITY_FIELDS = (
    *("quantity", "name", "range_low", "range_high", "unit"),
    *("uncertainty_percent", "uncertainty_absolute", "uncertainty_minimum"),
)


@transaction.atomic
def save_capability(*, actor: User, capability: Capability | None, values: Mapping[str, Any]) -> Capability:
    require_manager(actor)
    lock_lab()
    return trail.save(actor, locked(capability) if capability else Capability(), values, CAPABILITY_FIELDS)


@transaction.atomic
def delete_capability(*, actor: User, capability: Capability) -> None:
    require_manager(actor)
    lock_lab()
    trail.delete(actor, capability, CAPABILITY_FIELDS)
