"""For commands that touch no stored data: a database in memory, whatever the environment says."""

import secrets

from peergrade.settings.base import *  # noqa: F403
from peergrade.settings.base import INSTALLED_APPS, sqlite

INSTALLED_APPS = [*INSTALLED_APPS, "peergrade.sandbox.lms"]  # For `help demo`, and for mypy to see its tables.
SECRET_KEY = secrets.token_urlsafe(50)
PUBLIC_URL = "http://127.0.0.1"
DATABASES = {"default": sqlite(":memory:")}
REDIS_URL = ""
CELERY_BROKER_URL = "memory://"
