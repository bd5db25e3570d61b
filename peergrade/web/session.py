"""Who this browser is in each course. The assignment is in the URL, never here."""

from django.http import HttpRequest

from peergrade.models import Member

_KEY = "members"


def sign_in(request: HttpRequest, member: Member) -> None:
    members = {**request.session.get(_KEY, {}), str(member.course_id): member.pk}
    request.session.cycle_key()
    request.session[_KEY] = members


def signed_in_member(request: HttpRequest, course_id: int) -> Member | None:
    member_id = request.session.get(_KEY, {}).get(str(course_id))
    return Member.objects.filter(pk=member_id, course_id=course_id).first() if member_id else None
