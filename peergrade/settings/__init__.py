"""Settings modules: production, demo, and scratch for commands that touch no stored data."""

import os
import sys
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from django.core.exceptions import ImproperlyConfigured

# After any other status, gunicorn would start the failed process again for ever.
_CANNOT_BOOT = 3


def load() -> ModuleType:
    """Import the chosen settings, or exit with one message, which Django and Celery would bury or swallow."""
    try:
        return import_module(os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.settings.production"))
    except ImproperlyConfigured as error:
        refuse_to_start(str(error))


def refuse_to_start(cause: str) -> NoReturn:
    print(f"peergrade cannot start: {cause}", file=sys.__stderr__)
    sys.exit(_CANNOT_BOOT)
