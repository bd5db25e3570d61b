"""Count what one visitor does in a minute. docs/contributing.md says why this is not the `limits` library."""

import logging
import threading
from collections import Counter
from hashlib import sha256

import redis

from peergrade.jobs.redis_client import impatient_client

_log = logging.getLogger(__name__)

_REDIS_TIMEOUT_SECONDS = 0.1
_REDIS_REST_SECONDS = 30


class RateCounter:
    """Counts across processes through Redis, and in this process alone while Redis does not answer."""

    def __init__(self, url: str) -> None:
        self._redis = impatient_client(url, _REDIS_TIMEOUT_SECONDS) if url else None
        self._resting_until = 0.0
        self._lock = threading.Lock()
        self._minute, self._counts = 0, Counter[str]()

    def add(self, name: str, cost: int, now: float, unshared: int = 0) -> int:
        """Add `cost`, and return this minute's total. The name may be a secret, so only its hash is kept.

        Redis is not asked until this process alone has counted more than `unshared`, which most visitors never reach.
        """
        minute, visitor = int(now // 60), sha256(name.encode(errors="replace")).hexdigest()[:32]
        with self._lock:
            if minute != self._minute:
                self._minute, self._counts = minute, Counter()
            self._counts[visitor] += cost
            here = self._counts[visitor]
        if self._redis and here > unshared and now >= self._resting_until:
            key = f"peergrade:requests:{minute}:{visitor}"
            try:
                commands = self._redis.pipeline(transaction=False)
                commands.incrby(key, cost if here - cost > unshared else here)
                commands.expire(key, 120)
                return int(commands.execute()[0])
            except redis.RedisError:
                _log.warning("Redis does not answer, so each process counts requests by itself for a while")
                self._resting_until = now + _REDIS_REST_SECONDS
        return here
