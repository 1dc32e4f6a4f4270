"""Mail addresses, as people type them and as SMTP takes them."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import models
from django.utils.translation import gettext as _

from calibration.domains import ascii_domain


def ascii_address(address: str) -> str:
    """Gives the address with its domain in ASCII, or says why no mail can go to it."""
    local_part, at, domain = address.rpartition("@")
    if not local_part.isascii():
        # Those need SMTPUTF8 (RFC 6531) of every server on the way.
        message = _("“%s” has a letter other than A to Z before its @, which many mail servers cannot carry.")
        raise ValidationError(message % address, code="invalid")
    try:
        return f"{local_part}{at}{ascii_domain(domain) if at else domain}"
    except ValueError:
        raise ValidationError(_("“%s” is not a valid domain name.") % domain, code="invalid") from None


def validate_address(address: str) -> None:
    ascii_address(address)
    validate_email(address)


class AddressInput(forms.TextInput):
    """Is not of the type `email`, whose value Chromium changes from meßtechnik to messtechnik."""

    def __init__(self) -> None:
        super().__init__({"inputmode": "email", "autocapitalize": "none", "spellcheck": "false"})


class AddressFormField(forms.EmailField):
    widget = AddressInput
    default_validators = [validate_address]


class AddressField(models.EmailField[str, str]):
    default_validators = [validate_address]

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{"form_class": AddressFormField, **kwargs})

    def deconstruct(self) -> Any:
        """Passes for Django's own field in migrations, as its column is the same."""
        name, _path, args, kwargs = super().deconstruct()
        return name, "django.db.models.EmailField", args, kwargs
