"""Limits on typed text, and the one place that makes it fit to store."""

from django.utils.translation import gettext as _

from peergrade.workflow.errors import Invalid

MAX_WORK = 200_000
MAX_INSTRUCTIONS = 100_000
MAX_COMMENT = 10_000
MAX_REASON = 5_000


def tidy(text: str) -> str:
    """Return text with one kind of line end, and none of the characters that PostgreSQL cannot store."""
    return text.replace("\r\n", "\n").replace("\x00", "").encode(errors="replace").decode()


def checked(text: str, field: str, limit: int) -> str:
    text = tidy(text)
    if len(text) > limit:
        message = _("This text has %(length)d characters, and the limit is %(limit)d.")
        raise Invalid({field: message % {"length": len(text), "limit": limit}})
    return text


def required_reason(text: str) -> str:
    if reason := checked(text, "reason", MAX_REASON).strip():
        return reason
    raise Invalid({"reason": _("Give a reason.")})
