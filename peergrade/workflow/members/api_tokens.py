"""Tokens for the API. A secret is shown once, and only its hash is kept."""

import secrets
from datetime import datetime
from hashlib import sha256

from django.db.models import Case, F, Q, QuerySet, When
from django.utils.translation import gettext as _

from peergrade.models import ApiToken, Course, Member, Role, has_role
from peergrade.workflow import text
from peergrade.workflow.errors import Invalid, Refused

MAX_NAME = 100
_MAX_PER_COURSE = 50


def live_tokens() -> QuerySet[ApiToken]:
    """Return the tokens that work. An instructor's does only while they are an instructor."""
    entitled = Q(creator=None) | has_role(Role.INSTRUCTOR, "creator")
    return ApiToken.objects.filter(entitled, revoked_at=None).order_by("pk")


def create_token(course: Course, name: str, by: Member | None, now: datetime) -> tuple[ApiToken, str]:
    """Create a token, and return it with its secret. `by` is None for the operator."""
    name = " ".join(text.checked(name, "name", MAX_NAME).split())
    if not name:
        raise Invalid({"name": _("Give the token a name that says what will use it.")})
    existing = live_tokens().filter(course=course)
    if existing.filter(name=name).exists():
        raise Invalid({"name": _("A token has this name already. If its secret is lost, revoke it first.")})
    if existing.count() >= _MAX_PER_COURSE:
        raise Refused(_("A course may have at most %d tokens. Revoke one first.") % _MAX_PER_COURSE)
    secret = f"peergrade_{secrets.token_urlsafe(32)}"
    return course.tokens.create(name=name, digest=_digest(secret), creator=by, created_at=now), secret


def revoke_token(token: ApiToken, now: datetime) -> None:
    ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now)


def find_token(secret: str) -> ApiToken | None:
    return live_tokens().filter(digest=_digest(secret)).first()


def spend_request(token: ApiToken, per_minute: int, now: datetime) -> bool:
    """Count a request, or return False if this minute's are spent. The count is in the row, so it needs no Redis."""
    this_minute = Q(used_at__gte=now.replace(second=0, microsecond=0))
    row = ApiToken.objects.filter(pk=token.pk)
    if per_minute:
        row = row.exclude(this_minute & Q(uses__gte=per_minute))
    return bool(row.update(uses=Case(When(this_minute, then=F("uses") + 1), default=1), used_at=now))


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow hash would add nothing.
    return sha256(secret.encode(errors="replace")).hexdigest()
