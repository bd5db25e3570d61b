"""Who this browser is in each course. The assignment is in the URL, never here."""

from datetime import datetime

from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.middleware.csrf import rotate_token

from peergrade.db import hot_queries
from peergrade.mechanism.ids import MemberId
from peergrade.models import Member

_KEY = "members"
_HANDED_OVER = "handed_over"


def sign_in(request: HttpRequest, member: Member) -> None:
    """After a launch, for a whole day."""
    _remember(request, member)
    request.session.set_expiry(None)
    request.session.pop(_HANDED_OVER, None)


def take_over(request: HttpRequest, member: Member, until: datetime) -> None:
    """In a tab that goes on from a frame. It ends with the frame's session, or hand-overs could go on for ever."""
    if signed_in_member(request, member.course_id) == member:
        until = max(until, ends_at(request))
    _remember(request, member)
    request.session.set_expiry(until)
    request.session[_HANDED_OVER] = True


def was_handed_over(request: HttpRequest) -> bool:
    return _HANDED_OVER in request.session


def ends_at(request: HttpRequest) -> datetime:
    """Of a stored session. Django's own `get_expiry_date` counts a day from now."""
    return Session.objects.get(pk=request.session.session_key).expire_date


def _remember(request: HttpRequest, member: Member) -> None:
    members: dict[str, MemberId] = request.session.get(_KEY, {})
    # A new key at every launch would sign out a second assignment that is loading on the same LMS page.
    if members.get(str(member.course_id)) != member.pk:
        # On a shared computer, whoever came before must not stay signed in, nor may their open forms be sent.
        same_lms = Member.objects.filter(pk__in=members.values(), course__platform=member.course.platform_id)
        if others := set(same_lms.exclude(subject=member.subject).values_list("pk", flat=True)):
            members = {course: pk for course, pk in members.items() if pk not in others}
            rotate_token(request)
        if request.session.session_key:
            request.session.cycle_key()
    earlier = {course: pk for course, pk in members.items() if course != str(member.course_id)}
    request.session[_KEY] = {**earlier, str(member.course_id): member.pk}


def latest_member_id(request: HttpRequest) -> MemberId | None:
    """In the course that was launched last."""
    return next(reversed(request.session.get(_KEY, {}).values()), None)


def signed_in_member(request: HttpRequest, course_id: int) -> Member | None:
    member_id = request.session.get(_KEY, {}).get(str(course_id))
    return hot_queries.member(member_id, course_id).first() if member_id else None
