"""Django's database sessions, read with a prepared query because nearly every request reads one."""

from datetime import datetime
from typing import Any

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from peergrade.db import prepared


@prepared.query
def _unexpired(key: str, now: datetime) -> QuerySet[Session, tuple[str]]:
    return Session.objects.filter(pk=key, expire_date__gt=now).values_list("session_data")


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        key = self.session_key or ""
        # The key is whatever the cookie held, and PostgreSQL takes no NUL.
        if key.isascii() and key.isalnum() and (row := _unexpired(key, timezone.now()).first()):
            return self.decode(row[0])
        # As in Django's own store: a key that we do not hold is never adopted.
        self._session_key = None
        return {}
