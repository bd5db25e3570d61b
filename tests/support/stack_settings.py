"""The production settings, with the demo LMS beside the tool."""

import os

from peergrade.settings.production import *  # noqa: F403
from peergrade.settings.production import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "peergrade.sandbox.lms"]
ROOT_URLCONF = "peergrade.sandbox.urls"

if _detour := os.environ.get("DETOUR_QUEUE"):
    # No worker listens there, so a test can tamper with each message on its way.
    CELERY_TASK_ROUTES = {"peergrade.*": {"queue": _detour}}
