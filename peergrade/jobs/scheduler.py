"""What `celery beat` runs. It keeps no state file: all schedules are short, and what is owed is in the database."""

import logging
from typing import Any

from celery.beat import Scheduler, SchedulingError
from django.db import Error, close_old_connections
from django.utils import timezone

from peergrade.jobs import health
from peergrade.models import Heartbeat

_log = logging.getLogger(__name__)


class StatelessScheduler(Scheduler):  # type: ignore[misc]
    """Sends the periodic tasks and notes a heartbeat, and carries on while Redis or the database is down."""

    def apply_async(self, *arguments: Any, **options: Any) -> Any:
        try:
            sent = super().apply_async(*arguments, **options)
        except SchedulingError as error:
            _log.warning("the scheduler cannot send: %s", error.__context__)
            return None
        # Noted here and not by the task, so that a stalled worker does not look like a stalled scheduler.
        try:
            close_old_connections()
            health.note_alive(Heartbeat.Process.SCHEDULER, timezone.now())
        except Error as error:
            _log.warning("the scheduler cannot note its heartbeat: %s", error)
        return sent

    def setup_schedule(self) -> None:
        self.merge_inplace(self.app.conf.beat_schedule)
        _log.info("scheduler started")
