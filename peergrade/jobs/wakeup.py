"""Tell the workers that something is owed, without ever making a student wait for the broker."""

import logging
import time

from kombu.exceptions import OperationalError
from redis.exceptions import RedisError

from peergrade.celery import app

_log = logging.getLogger(__name__)

_IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 0.3, "socket_timeout": 0.3}
_REST_SECONDS = 10
_EXPIRES_SECONDS = 60


class WorkerWaker:
    """Asks a worker to sweep now. After a failure it rests, since the periodic sweep will find the work anyway."""

    def __init__(self) -> None:
        self._silent_until = 0.0

    def wake(self, **_signal: object) -> None:
        if time.monotonic() < self._silent_until:
            return
        try:
            with app.connection_for_write(transport_options=_IMPATIENT) as connection:
                app.send_task(
                    "peergrade.sweep", connection=connection, retry=False, ignore_result=True, expires=_EXPIRES_SECONDS
                )
        except (OperationalError, RedisError, OSError):
            self._silent_until = time.monotonic() + _REST_SECONDS
            _log.warning("broker unreachable; owed work waits for the next sweep")
