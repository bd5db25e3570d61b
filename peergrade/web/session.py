"""Who this browser is in each course. The assignment is in the URL, never here."""

from django.http import HttpRequest
from django.middleware.csrf import rotate_token

from peergrade.models import Member

_KEY = "members"


def sign_in(request: HttpRequest, member: Member) -> None:
    members: dict[str, int] = request.session.get(_KEY, {})
    # A new key at every launch would sign out a second assignment that is loading on the same LMS page.
    if members.get(str(member.course_id)) != member.pk:
        # On a shared computer, whoever came before must not stay signed in, nor may their open forms be sent.
        same_lms = Member.objects.filter(pk__in=members.values(), course__platform=member.course.platform_id)
        if others := set(same_lms.exclude(subject=member.subject).values_list("pk", flat=True)):
            members = {course: pk for course, pk in members.items() if pk not in others}
            rotate_token(request)
        if request.session.session_key:
            request.session.cycle_key()
    request.session[_KEY] = {**members, str(member.course_id): member.pk}


def signed_in_ids(request: HttpRequest) -> list[int]:
    """At most one for each course."""
    return list(request.session.get(_KEY, {}).values())


def signed_in_member(request: HttpRequest, course_id: int) -> Member | None:
    member_id = request.session.get(_KEY, {}).get(str(course_id))
    return Member.objects.filter(pk=member_id, course_id=course_id).first() if member_id else None
