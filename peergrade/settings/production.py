"""A real install. It refuses to start without its secret and its address."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from peergrade.settings.base import *  # noqa: F403
from peergrade.settings.base import DATA_DIR, database, env

SECRET_KEY = env.str("SECRET_KEY", "")
if not SECRET_KEY:
    raise ImproperlyConfigured(
        "SECRET_KEY is not set. Set it to 50 or more random characters. To try peergrade out, run `demo` instead."
    )

PUBLIC_URL = env.str("PUBLIC_URL", "").rstrip("/")
_address = urlsplit(PUBLIC_URL)
if _address.scheme not in {"http", "https"} or not _address.hostname or _address.path:
    raise ImproperlyConfigured(
        "PUBLIC_URL must give the scheme and host name that browsers use, such as https://peergrade.example.edu."
    )
ALLOWED_HOSTS = [_address.hostname]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]

DATA_DIR.mkdir(parents=True, exist_ok=True)
DATABASES = {"default": database(DATA_DIR / "peergrade.sqlite3")}
