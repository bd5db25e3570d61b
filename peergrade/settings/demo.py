"""The tool with the demo LMS beside it. Anyone who can reach it can be its instructor, so it is for loopback only."""

import os
import secrets
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from peergrade import logs
from peergrade.settings import base
from peergrade.settings.base import *  # noqa: F403
from peergrade.settings.base import database, env

# Apart from a real install's data, even in the same folder.
DATA_DIR = base.DATA_DIR / "demo"
MEDIA_ROOT = DATA_DIR / "files"
DATABASES = {"default": database(DATA_DIR / "demo.sqlite3")}
CELERY_TASK_DEFAULT_QUEUE = "peergrade-demo"

_secret = DATA_DIR / "secret"
try:
    DATA_DIR.mkdir(parents=True, exist_ok=True)
    if not _secret.exists():
        _secret.touch(0o600)
        _secret.write_text(secrets.token_urlsafe(50))
    SECRET_KEY = os.environ.get("SECRET_KEY") or _secret.read_text()
except OSError as error:
    raise ImproperlyConfigured(f"{DATA_DIR} cannot be written ({error.strerror}). Set DATA_DIR to a folder.") from None

# The `demo` command sets these two again from its --port. The variable is for a separate server or worker.
PUBLIC_URL = env.str("PUBLIC_URL", "http://127.0.0.1:8000").rstrip("/")
LTI_PRIVATE_HOSTS = [*base.LTI_PRIVATE_HOSTS, urlsplit(PUBLIC_URL).netloc]
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]

INSTALLED_APPS = [*base.INSTALLED_APPS, "peergrade.sandbox.lms"]
ROOT_URLCONF = "peergrade.sandbox.urls"
LOGGING = logs.configuration(base.LOG_LEVEL if "LOG_LEVEL" in os.environ else "WARNING")
