"""Tokens that carry a sign-in from the LMS's frame to a new tab. Each works once, for a minute."""

import hashlib
import secrets
from datetime import datetime, timedelta

from peergrade.models import HandOver, Member

LIFETIME = timedelta(minutes=1)


def issue(member: Member, session_ends_at: datetime, now: datetime) -> str:
    token = secrets.token_urlsafe(32)
    HandOver.objects.create(
        digest=_digest(token), member=member, expires_at=now + LIFETIME, session_ends_at=session_ends_at
    )
    return token


def redeem(token: str, now: datetime) -> HandOver | None:
    """Use the token up and return its row, or None if it is unknown, used or too old.

    Of two requests at once, only one deletes the row.
    """
    rows = HandOver.objects.filter(pk=_digest(token), expires_at__gt=now)
    found = rows.select_related("member__course").first()
    return found if found and rows.delete()[0] else None


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
