"""The Celery application: `celery -A peergrade worker` and `celery -A peergrade beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.settings.production")

app = Celery("peergrade")
app.config_from_object("django.conf:settings", namespace="CELERY")
