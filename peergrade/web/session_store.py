"""Django's database sessions, read with a prepared query because nearly every request reads one."""

from typing import Any

from django.contrib.sessions.backends import db
from django.utils import timezone

from peergrade.db import hot_queries


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        key = self.session_key or ""
        # The key is whatever the cookie held, and PostgreSQL takes no NUL.
        if key.isascii() and key.isalnum() and (row := hot_queries.session_data(key, timezone.now()).first()):
            return self.decode(row[0])
        # As in Django's own store: a key that we do not hold is never adopted.
        self._session_key = None
        return {}
