"""What every way of running shares. The variables are listed in docs/operators.md."""

from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from peergrade.settings import redis_url


class _Env(environ.Env):  # type: ignore[misc]
    def get_value(self, var: str, *arguments: Any, **options: Any) -> Any:
        try:
            return super().get_value(var, *arguments, **options)
        except ValueError:
            raise ImproperlyConfigured(f"{var} has a value that cannot be read. See docs/operators.md.") from None


env = _Env()

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DATA_DIR = Path(env.str("DATA_DIR", "peergrade-data")).resolve()


def sqlite(path: Path | str) -> dict[str, Any]:
    # IMMEDIATE makes writers queue; a deferred transaction would fail with "database is locked" instead.
    pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL"
    options = {"transaction_mode": "IMMEDIATE", "timeout": 60, "init_command": pragmas}
    return {"ENGINE": "django.db.backends.sqlite3", "NAME": str(path), "OPTIONS": options}


def database(default_path: Path) -> dict[str, Any]:
    if not env.str("DATABASE_URL", ""):
        return sqlite(default_path)
    config: dict[str, Any] = env.db_url("DATABASE_URL")
    if "sqlite" in config.get("ENGINE", ""):
        return sqlite(config["NAME"])
    if "postgresql" not in config.get("ENGINE", ""):
        raise ImproperlyConfigured("DATABASE_URL must look like postgres://user:password@host/name or sqlite:////path.")
    # Without these, a database host that has vanished would hold a process for many minutes.
    timeouts = {"connect_timeout": 5, "keepalives_idle": 30, "tcp_user_timeout": 60_000}
    # Only what goes through db.prepared is ever prepared.
    options = {**timeouts, "prepare_threshold": 1, **config.get("OPTIONS", {})}
    return {**config, "OPTIONS": options, "CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}


# Off, the queries of db.hot_queries go through the ORM, and no statement is prepared.
PREPARED_QUERIES = env.bool("PREPARED_QUERIES", True)

INSTALLED_APPS = [
    "peergrade",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "drf_spectacular",
]
MIDDLEWARE = [
    "peergrade.web.monitoring.probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "peergrade.web.monitoring.log_requests",
    "peergrade.web.lti.cookies.partition",
    "peergrade.web.lti.frames.frame_ancestors",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "peergrade.web.limits.LimitsMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
ROOT_URLCONF = "peergrade.urls"
WSGI_APPLICATION = "peergrade.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "libraries": {
                "ui": "peergrade.web.tags",
                "staff": "peergrade.web.staff.tags",
                "links": "peergrade.web.lti.tags",
            },
        },
    },
]
SESSION_ENGINE = "peergrade.web.session_store"
FORM_RENDERER = "peergrade.web.forms.Renderer"
CSRF_FAILURE_VIEW = "peergrade.web.errors.csrf_failure"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "media-src": ["'self'"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
    }
}

# Limits on requests. Those on files are in content/limits.py.
REQUESTS_PER_MINUTE = env.int("REQUESTS_PER_MINUTE", 1200)
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

LANGUAGE_CODE = "en"
TIME_ZONE = "UTC"

# The few static files are served straight from the source, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = DATA_DIR / "files"

# LTI
LTI_PRIVATE_HOSTS = [host.strip().lower() for host in env.list("LTI_PRIVATE_HOSTS", default=[])]
LTI_TIMEOUT_SECONDS = env.float("LTI_TIMEOUT_SECONDS", 15)
LTI_RETRY_SECONDS = env.float("LTI_RETRY_SECONDS", 10)
LTI_MAX_ATTEMPTS = env.int("LTI_MAX_ATTEMPTS", 32)
# Open edX sets Django's default cookie names for its whole domain, which may include ours.
SESSION_COOKIE_NAME = "peergrade_session"
CSRF_COOKIE_NAME = "peergrade_csrf"
SESSION_COOKIE_AGE = 24 * 60 * 60

# API
API_REQUESTS_PER_MINUTE = env.int("API_REQUESTS_PER_MINUTE", 600)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["peergrade.api.policies.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["peergrade.api.policies.HasToken"],
    "DEFAULT_THROTTLE_CLASSES": ["peergrade.api.policies.PerToken"],
    "DEFAULT_PAGINATION_CLASS": "peergrade.api.policies.Pages",
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "peergrade",
    "VERSION": "1",
    "DESCRIPTION": "Read one course's assignments, progress, hierarchy, reviews, grades and audit files.",
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
}

# Operation
LOG_LEVEL = env.str("LOG_LEVEL", "INFO").upper()
if LOG_LEVEL not in {"INFO", "WARNING", "ERROR"}:
    raise ImproperlyConfigured("LOG_LEVEL must be INFO, WARNING or ERROR.")
RETENTION_DAYS = env.int("RETENTION_DAYS", 0)
if not 0 <= RETENTION_DAYS <= 36_500:
    raise ImproperlyConfigured("RETENTION_DAYS must be from 1 to 36500, or 0 to keep everything.")
EMAIL_HOST = ""  # No e-mail is sent without one.
EMAIL_TIMEOUT = 20

# Jobs
REDIS_URL = redis_url.checked(env.str("REDIS_URL", ""))
SWEEP_SECONDS = env.float("SWEEP_SECONDS", 15)
JOB_LEASE_SECONDS = env.float("JOB_LEASE_SECONDS", 300)
STALLED_SECONDS = env.float("STALLED_SECONDS", 180)
CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
CELERY_TASK_IGNORE_RESULT = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 5,
    "socket_timeout": 30,
    "socket_keepalive": True,
    # An acknowledgement that fails while Redis is down would use up one of the worker's slots for good, until it
    # took no more messages. None is needed: the sweep hands out again whatever a dead worker held.
    "ack_emulation": False,
}
# Remote control keeps bindings in Redis, and fails when they are lost. Nothing here uses it.
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400_000  # In kB, checked between tasks: gives back what a large class took.
CELERY_TASK_TIME_LIMIT = 3600
CELERY_BEAT_SCHEDULER = "peergrade.jobs.scheduler:StatelessScheduler"
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "peergrade.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": 4 * SWEEP_SECONDS}},
    "enforce_retention": {"task": "peergrade.enforce_retention", "schedule": 3600, "options": {"expires": 3600}},
    "forget_expired": {"task": "peergrade.forget_expired", "schedule": 600, "options": {"expires": 600}},
}
