"""For commands that touch no stored data: a database in memory, whatever the environment says."""

import secrets

from peergrade.settings.base import *  # noqa: F403
from peergrade.settings.base import sqlite

SECRET_KEY = secrets.token_urlsafe(50)
PUBLIC_URL = "http://127.0.0.1"
DATABASES = {"default": sqlite(":memory:")}
REDIS_URL = ""
CELERY_BROKER_URL = "memory://"
EMAIL_HOST = ""
