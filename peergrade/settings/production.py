"""A real install. It refuses to start without its secret and its address."""

import os
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from peergrade import logs
from peergrade.settings import services
from peergrade.settings.base import *  # noqa: F403
from peergrade.settings.base import DATA_DIR, LOG_LEVEL, database

# Not through `env`, which takes a value that starts with $ for the name of another variable.
SECRET_KEY = os.environ.get("SECRET_KEY", "")
if not SECRET_KEY:
    raise ImproperlyConfigured(
        "SECRET_KEY is not set. Set it to 50 or more random characters. To try peergrade out, run `demo` instead."
    )
SECRET_KEY_FALLBACKS = os.environ.get("SECRET_KEY_FALLBACKS", "").split()

PUBLIC_URL = services.public_url()
_host = urlsplit(PUBLIC_URL).hostname or ""
ALLOWED_HOSTS = [f"[{_host}]" if ":" in _host else _host]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]

if PUBLIC_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
SILENCED_SYSTEM_CHECKS = [
    "security.W002",  # X-Frame-Options cannot name the LMS, so web.lti.frames sets frame-ancestors instead.
    "security.W021",  # HSTS preloading is for the owner of the whole domain to decide.
]

try:
    DATA_DIR.mkdir(parents=True, exist_ok=True)
except OSError as error:
    raise ImproperlyConfigured(f"DATA_DIR, {DATA_DIR}, cannot be made: {error.strerror}.") from None
DATABASES = {"default": database(DATA_DIR / "peergrade.sqlite3")}
STORAGES = {
    "default": services.file_storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
globals().update(services.smtp())
LOGGING = logs.configuration(LOG_LEVEL)
