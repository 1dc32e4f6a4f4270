"""Setting up the lab, and its settings."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from calibration.accounts.services import people
from calibration.audit import trail
from calibration.guards import Conflict, lock_lab, require_manager, require_reason
from calibration.impact.services import standard_changes
from calibration.models import Lab, StoredFile, User
from calibration.recall.services import due_dates

LAB_FIELDS = (
    "name",
    "address",
    *("country", "language", "accreditation", "number_pattern", "numbers_restart", "seals"),
    "requires_two_factor",
    "registration",
    "time_zone",
    "one_person_mode",
    "gravity",
    "gravity_half_width",
    "due_soon_days",
    "default_interval_months",
    *("due_at_month_end", "reminder_days", "reminds_when_overdue"),
    *("lengthen_percent", "shorten_percent", "shortest_interval_months", "longest_interval_months"),
)
MAX_LOGO_BYTES = 5 * 1024 * 1024
MAX_LOGO_PIXELS = 40_000_000
_STORED_LOGO_SIZE = (1200, 600)


def setup_token() -> str:
    """Gives the secret in the set-up link. It opens nothing once the lab exists."""
    return salted_hmac("labweb.setup", "first manager", algorithm="sha256").hexdigest()[:32]


@transaction.atomic
def set_up_lab(
    *, values: Mapping[str, Any], manager: Mapping[str, Any], password: str | None, demo: bool = False
) -> User:
    lab = Lab(is_demo=demo)
    changes = trail.apply(lab, values, LAB_FIELDS)
    try:
        with transaction.atomic():
            lab.save(force_insert=True)
    except IntegrityError:
        raise Conflict(_("The lab has been set up already.")) from None
    first_manager = people.save_user(None, User(), {**manager, "role": User.Role.MANAGER}, password)
    trail.record(first_manager, trail.Action.CREATED, lab, changes)
    due_dates.seed_rules(first_manager)
    return first_manager


@transaction.atomic
def update_lab(*, actor: User, values: Mapping[str, Any], reason: str = "") -> Lab:
    require_manager(actor)
    lab = lock_lab()
    interval, month_end = lab.default_interval_months, lab.due_at_month_end
    gravity = trail.describe_fields(lab, ("gravity", "gravity_half_width"))
    trail.save(actor, lab, values, LAB_FIELDS, reason=require_reason(reason, required=False))
    if changes := trail.differences(lab, gravity):
        standard_changes.assess_gravity(actor, f"{standard_changes.describe_changes(changes)} {reason}")
    if (lab.default_interval_months, lab.due_at_month_end) != (interval, month_end):
        due_dates.follow_new_intervals(actor, require_reason(reason), every=lab.due_at_month_end != month_end)
    return lab


@transaction.atomic
def set_logo(*, actor: User, picture: bytes | None) -> Lab:
    require_manager(actor)
    png = None if picture is None else as_png(picture)
    lab = lock_lab()
    return trail.save(actor, lab, {"logo": StoredFile.keep(png, "image/png") if png else None}, ["logo"])


def as_png(picture: bytes) -> bytes:
    """Draws a picture anew, so that nothing but pixels from an upload reaches a page or a PDF."""
    too_large = ValidationError({"logo": _("A logo may have at most 5 MB and 40 megapixels.")})
    if len(picture) > MAX_LOGO_BYTES:
        raise too_large
    try:
        with Image.open(BytesIO(picture), formats=["PNG", "JPEG", "GIF", "WEBP"]) as opened:
            if opened.width * opened.height > MAX_LOGO_PIXELS:
                raise too_large
            image = _as_rgba(ImageOps.exif_transpose(opened))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError):
        raise ValidationError({"logo": _("This is not a PNG, JPEG, GIF or WebP picture.")}) from None
    image.thumbnail(_STORED_LOGO_SIZE)
    image.info.clear()
    png = BytesIO()
    image.save(png, "PNG")
    return png.getvalue()


def _as_rgba(image: Image.Image) -> Image.Image:
    if not image.mode.startswith("I"):
        return image.convert("RGBA")
    # Pillow would clip 16-bit grey to 8 bits, which leaves nearly all of it white.
    deep, clear = image.convert("I"), image.info.get("transparency")
    grey = deep.point([level >> 8 for level in range(2**16)], "L")
    opacity = deep.point([0 if level == clear else 255 for level in range(2**16)], "L")
    return Image.merge("RGBA", [grey, grey, grey, opacity])
