"""Redis for a request, which must go on without it."""

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry


def impatient_client(url: str, seconds: float) -> redis.Redis:
    """Return a Redis client that tries once, and raises RedisError after `seconds`."""
    return redis.Redis.from_url(
        url, retry=Retry(NoBackoff(), 0), socket_timeout=seconds, socket_connect_timeout=seconds
    )
