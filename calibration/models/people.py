from hashlib import sha256
from unicodedata import normalize

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.addresses import AddressField
from calibration.models.fields import ProseField
from calibration.models.languages import Language


class Customer(models.Model):
    name = models.CharField(_("name"), max_length=200, unique=True)
    address = ProseField(_("address"), max_length=500, help_text=_("Printed on certificates."))
    email = AddressField(_("email"), blank=True)
    phone = models.CharField(_("phone"), max_length=50, blank=True)
    language = models.CharField(
        _("language"),
        max_length=5,
        choices=Language,
        blank=True,
        help_text=_("Of certificates, labels and mail. Leave empty for the lab's usual one."),
    )
    due_date_on_certificates = models.BooleanField(
        _("print the next due date on certificates"),
        default=False,
        help_text=_("Only if the customer has agreed to it (ISO/IEC 17025, 7.8.4.3)."),
    )
    wants_reminders = models.BooleanField(_("send reminders of due dates"), default=True)
    notes = ProseField(_("notes"), help_text=_("For the lab only."))

    class Meta:
        verbose_name = _("customer")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])


def caseless(text: str) -> str:
    """Folds letter case in every script, as neither SQLite nor PostgreSQL with locale C does."""
    # By way of capitals and without the dot, Turkish ı and İ are an i too.
    return normalize("NFKC", text).upper().casefold().replace("i\u0307", "i")


class UserManager(BaseUserManager["User"]):
    def in_any_case(self, field: str, text: str) -> models.QuerySet["User"]:
        """Selects the users whose username or email address is this text, whatever its capitals."""
        wanted, rows = caseless(text), self.order_by().values_list("pk", field)
        return self.filter(pk__in=[pk for pk, value in rows if caseless(value) == wanted])

    def named(self, username: str) -> "User | None":
        """Finds a user in any letter case. Where release 0.1.0 allowed several, the spelling picks one."""
        alike = list(self.in_any_case("username", username))
        exact = [user for user in alike if user.username == username]
        meant = exact or [user for user in alike if user.is_active] or alike
        return meant[0] if len(meant) == 1 else None

    def get_by_natural_key(self, username: str | None) -> "User":
        if not (user := self.named(username or "")):
            raise User.DoesNotExist
        return user


class User(AbstractBaseUser):
    class Role(models.TextChoices):
        TECHNICIAN = "technician", _("Technician")
        MANAGER = "manager", _("Manager")
        CUSTOMER = "customer", _("Customer")

    username = models.CharField(
        _("username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    name = models.CharField(_("full name"), max_length=150, help_text=_("Certificates name staff by it."))
    email = AddressField(_("email"), blank=True)
    role = models.CharField(_("role"), max_length=20, choices=Role, default=Role.TECHNICIAN)
    customer = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("customer"), null=True, blank=True, related_name="users"
    )
    is_active = models.BooleanField(_("may sign in"), default=True)
    feed_secret = models.CharField(max_length=40, blank=True, db_index=True, editable=False)
    # Raising it ends all of their sessions and password links, for good.
    sign_in_round = models.PositiveIntegerField(default=0, editable=False)
    # Encrypted: see accounts.services.two_factor.
    two_factor_secret = models.CharField(max_length=255, blank=True, editable=False)
    # The half minute of the last code taken, so that none is taken twice.
    two_factor_step = models.BigIntegerField(default=0, editable=False)
    recovery_digests = models.JSONField(default=list, editable=False)
    # The row of an erased contact stays, empty, because the audit trail points to it.
    is_erased = models.BooleanField(default=False, editable=False)

    USERNAME_FIELD = "username"
    objects = UserManager()

    class Meta:
        verbose_name = _("user")
        ordering = ["name", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role="customer", customer__isnull=False)
                | (~models.Q(role="customer") & models.Q(customer__isnull=True))
                | models.Q(is_erased=True, is_active=False, customer__isnull=True),
                name="customers_and_only_customers_have_a_customer",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("user-edit", args=[self.pk])

    def clean(self) -> None:
        super().clean()
        if self.role == self.Role.CUSTOMER and not self.customer_id:
            raise ValidationError({"customer": _("Choose the customer whose records this user may see.")})
        if self.role != self.Role.CUSTOMER and self.customer_id:
            raise ValidationError({"customer": _("Staff do not belong to a customer.")})
        alike = dict(User.objects.in_any_case("username", self.username).values_list("pk", "username"))
        # One of several that release 0.1.0 allowed may keep its spelling.
        if alike.pop(self.pk, None) != self.username and alike:
            message = _("There is a user “%s” already. Capital letters make no difference in a username.")
            raise ValidationError({"username": message % next(iter(alike.values()))})

    def get_session_auth_hash(self) -> str:
        state = f"{self.sign_in_round}:{self.password}"
        return salted_hmac("labweb.session", state, algorithm="sha256").hexdigest()

    @property
    def has_two_factor(self) -> bool:
        return bool(self.two_factor_secret)

    @property
    def is_manager(self) -> bool:
        return self.role == self.Role.MANAGER

    @property
    def is_lab_staff(self) -> bool:
        return self.role in (self.Role.TECHNICIAN, self.Role.MANAGER)


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(_("what it is for"), max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=clock.now, editable=False)

    class Meta:
        verbose_name = _("API token")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        # A token is 256 random bits, so a fast hash gives a thief of the table nothing to guess.
        return sha256(secret.encode()).hexdigest()
