"""Settings, from the environment. docs/running.md describes each variable."""

from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
import font_source_sans_pro
from django.core.exceptions import ImproperlyConfigured

from labweb import __version__
from labweb.address import read_address, read_proxies
from labweb.broker import verifying
from labweb.data_folder import default_data_folder
from labweb.secret_files import kept_secret
from labweb.service_urls import service_url

django_stubs_ext.monkeypatch()

BASE_DIR = Path(__file__).resolve().parent.parent
env = environ.Env()

DEMO = env.bool("LABWEB_DEMO", default=False)
DATA_DIR = Path(env.str("LABWEB_DATA_DIR", default="") or default_data_folder()).expanduser().resolve()
if DEMO:
    DATA_DIR /= "demo"
try:
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    (DATA_DIR / "queue").mkdir(exist_ok=True)
    SECRET_KEY = env.str("LABWEB_SECRET_KEY", default="") or kept_secret(DATA_DIR / "secret-key")
except OSError as error:
    raise ImproperlyConfigured(
        f"labweb cannot keep its data in {DATA_DIR} ({error.strerror}). "
        "Set LABWEB_DATA_DIR to a folder that it may write to."
    ) from None

DEBUG = env.bool("LABWEB_DEBUG", default=False)

_address = read_address(env.str("LABWEB_URL", default="") or "http://127.0.0.1:8000")
# Links in mail start with this. Unless it is given, `serve` sets it to its own address.
PUBLIC_URL = _address.origin
PROXIES = read_proxies(env.str("LABWEB_PROXIES", default=""), _address)
# Health checks come by the loopback names.
ALLOWED_HOSTS = [_address.host, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if env.str("LABWEB_URL", default="") else []
if _address.is_https:
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _address.host_and_port
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

SENDS_MAIL = bool(service_url("EMAIL_URL"))
if SENDS_MAIL:
    globals().update(env.email_url_config(service_url("EMAIL_URL")))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("LABWEB_MAIL_FROM", default="") or f"labweb@{_address.host}"

# A PKCS #12 file with the key that seals certificates. The demonstration lab makes its own.
SIGNING_KEY = env.str("LABWEB_SIGNING_KEY", default="") or (str(DATA_DIR / "seal.p12") if DEMO else "")
SIGNING_PASSWORD = env.str("LABWEB_SIGNING_PASSWORD", default="")
# An RFC 3161 server, whose time stamps let a seal outlive its key.
TIME_STAMP_URL = service_url("LABWEB_TIME_STAMP_URL")

INSTALLED_APPS = [
    "labweb",
    "certificates",
    "calibration",
    # Each folder there that has a method.py is one of labweb's methods.
    *(
        f"calibration.methods.{path.parent.name}"
        for path in sorted(BASE_DIR.glob("calibration/methods/*/method.py"))
    ),
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "labweb.protection.content_security_policy",
    "django.middleware.security.SecurityMiddleware",
    "labweb.protection.limited_bodies",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "calibration.web.middleware.KeepUnsentForms",
    "labweb.two_factor_middleware.TwoFactorGate",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "labweb.middleware.in_the_lab",
    "labweb.middleware.private_responses",
    "labweb.middleware.RateRefusals",
    "labweb.middleware.FullDisk",
    "labweb.forwarding_middleware.Forwarding",
    "calibration.web.middleware.GuardForms",
]
ROOT_URLCONF = "labweb.urls"
WSGI_APPLICATION = "labweb.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "calibration.templatetags.labweb",
                "calibration.templatetags.labweb_forms",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "labweb.navigation.navigation",
            ],
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

DATABASES: dict[str, dict[str, Any]]
if DATABASE_URL := service_url("DATABASE_URL"):
    DATABASES = {"default": env.db_url_config(DATABASE_URL)}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "labweb.sqlite3"}}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # SQLite has no row locks. Taking the write lock as a transaction opens does their job.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    DATABASES["default"]["ENGINE"] = "labweb.postgresql"
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# The folder of the backups that labweb makes by itself. On PostgreSQL, there is none unless it is named.
_backups = env.str("LABWEB_BACKUP_DIR", default="").strip()
BACKUP_DIR: Path | None = None
if _backups and _backups.lower() != "off":
    BACKUP_DIR = Path(_backups).expanduser().resolve()
elif not _backups and "sqlite" in DATABASES["default"]["ENGINE"]:
    BACKUP_DIR = DATA_DIR / "backups"

AUTH_USER_MODEL = "calibration.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
# Browsers share cookies between ports, and the demonstration may run beside a real lab.
SESSION_COOKIE_NAME = "demo_sessionid" if DEMO else "sessionid"
CSRF_FAILURE_VIEW = "labweb.views.errors.stale_form"
MAX_REQUEST_BYTES = 64 * 1024 * 1024
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

LANGUAGE_CODE = "en"
FORMAT_MODULE_PATH = "labweb.formats"
LOCALE_PATHS = [BASE_DIR / "labweb" / "locale"]
TIME_ZONE = "UTC"

FONT_DIR = Path(font_source_sans_pro.__file__).parent / "files"
STATIC_URL = "static/"
STATICFILES_DIRS = [BASE_DIR / "static", ("fonts", FONT_DIR)]
WHITENOISE_USE_FINDERS = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "calibration.api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["calibration.api.authentication.IsFullySignedIn"],
    "DEFAULT_PARSER_CLASSES": ["calibration.api.parsers.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "calibration.api.paging.Pagination",
    "DEFAULT_SCHEMA_CLASS": "calibration.api.schema.AutoSchema",
    "EXCEPTION_HANDLER": "calibration.api.errors.as_error_list",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "labweb",
    "DESCRIPTION": "Instruments, standards, calibration runs and certificates.",
    "VERSION": __version__,
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["calibration.api.schema.complete"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # The viewer draws only what is in sight of so long a list, so the browser's own search misses the rest.
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "filter": True, "validatorUrl": None},
}

if REDIS_URL := service_url("REDIS_URL"):
    CELERY_BROKER_URL = verifying(REDIS_URL)
    # A person is waiting on the request that publishes, and the sweep makes up for a lost message.
    CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
        "socket_connect_timeout": 2,
        "socket_timeout": 2,
        "max_retries": 0,
        # A worker whose acknowledgement does not reach Redis would never take another message.
        "ack_emulation": False,
    }
else:
    CELERY_BROKER_URL = "filesystem://localhost//"
    CELERY_BROKER_TRANSPORT = "labweb.file_broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(DATA_DIR / "queue"),
        "data_folder_out": str(DATA_DIR / "queue"),
        "control_folder": str(DATA_DIR / "queue" / "control"),
        "polling_interval": 0.1,
    }
CELERY_TASK_DEFAULT_QUEUE = env.str("LABWEB_QUEUE", default="") or ("labweb-demo" if DEMO else "labweb")
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# How long a job stays with a worker that gives no sign of life.
LEASE_SECONDS = env.int("LABWEB_LEASE_SECONDS", default=120)
# How long a job may make no progress.
JOB_SECONDS = env.int("LABWEB_JOB_SECONDS", default=300)
# A worker that is busy with a long job does these between its steps. Each also gives way to those before it.
URGENT_TASKS = ("certificates.render", "certificates.preview", "calibration.compute")
CELERY_BEAT_SCHEDULE = {
    "look-ahead": {
        "task": "calibration.look_ahead",
        "schedule": LEASE_SECONDS * 2.5,
        "options": {"expires": 300},
    },
    "resume-sealing": {
        "task": "certificates.resume_sealing",
        "schedule": LEASE_SECONDS / 2,
        "options": {"expires": 60},
    },
    "tidy": {"task": "certificates.tidy", "schedule": 3600, "options": {"expires": 3600}},
    "sweep": {"task": "calibration.sweep", "schedule": LEASE_SECONDS / 8, "options": {"expires": 15}},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
    },
}
