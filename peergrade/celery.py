"""The Celery application: `celery -A peergrade worker` and `celery -A peergrade beat`."""

import logging.config

from celery import Celery, signals
from django.conf import settings

from peergrade import logs
from peergrade.settings import load, refuse_to_start

if not settings.configured:
    load()

app = Celery("peergrade")
app.config_from_object("django.conf:settings", namespace="CELERY")


def require_redis(**_signal: object) -> None:
    if not settings.REDIS_URL:
        refuse_to_start(
            "REDIS_URL is not set, and the scheduler and the workers reach each other only through Redis. "
            "Set it for every process, as in redis://localhost:6379/0."
        )


def _log_as_json(**_signal: object) -> None:
    """Having a receiver stops Celery from installing its own handlers, which print exceptions' messages."""
    logging.config.dictConfig(logs.configuration(settings.LOG_LEVEL))
    logging.captureWarnings(True)


signals.celeryd_init.connect(require_redis)
signals.beat_init.connect(require_redis)
signals.setup_logging.connect(_log_as_json)
# A worker gives its first warnings before it sets logging up.
signals.celeryd_init.connect(_log_as_json)
