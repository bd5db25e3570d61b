"""Whether the database, Redis, the workers and the scheduler are doing their parts."""

from datetime import datetime, timedelta

import redis
from django.conf import settings
from django.db import Error

from peergrade.jobs.redis_client import impatient_client
from peergrade.models import Heartbeat

OK = "ok"
_REDIS_TIMEOUT_SECONDS = 0.5


def note_alive(process: Heartbeat.Process, now: datetime) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(process=process, at=now)], update_conflicts=True, unique_fields=["process"], update_fields=["at"]
    )


def states(now: datetime) -> dict[str, str]:
    try:
        seen = dict(Heartbeat.objects.values_list("process", "at"))
    except Error:
        return {"database": "down", "redis": _redis(), **dict.fromkeys(Heartbeat.Process.values, "unknown")}
    oldest = now - timedelta(seconds=settings.STALLED_SECONDS)
    processes = {name: OK if seen.get(name, oldest) > oldest else "stalled" for name in Heartbeat.Process.values}
    return {"database": OK, "redis": _redis(), **processes}


def _redis() -> str:
    if not settings.REDIS_URL:
        return "not configured"
    try:
        with impatient_client(settings.REDIS_URL, _REDIS_TIMEOUT_SECONDS) as client:
            client.ping()
    except redis.RedisError:
        return "down"
    return OK
