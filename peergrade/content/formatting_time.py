"""The limit on the time spent formatting one text. Parsers take quadratic time on some odd texts."""

from time import thread_time

from peergrade.content import limits


class TooSlow(Exception):
    pass


class Clock:
    def __init__(self, texts: int = 1) -> None:
        self._end = thread_time() + texts * limits.FORMATTING_SECONDS

    def is_spent(self) -> bool:
        return thread_time() > self._end

    def check(self) -> bool:
        """Raises once the time is spent. It returns False so that it can be a parser's rule that never matches."""
        if self.is_spent():
            raise TooSlow
        return False
