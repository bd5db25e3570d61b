"""The only way a view gets an assignment: each helper checks the visitor's role in that assignment's course."""

from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.db import hot_queries
from peergrade.models import Assignment, Attempt, Member, Role
from peergrade.web.session import latest_member_id, signed_in_member
from peergrade.workflow.members.enrolment import enrol, load_student

# These are posted to, yet change nothing.
_READING_ROUTES = {"lti:offer_tab", "instructor:export"}


class NotSignedIn(PermissionDenied):
    """No launch in this browser for this course, or it has expired."""


def as_member(request: HttpRequest, assignment_id: UUID) -> tuple[Assignment, Member]:
    assignment = hot_queries.assignment(assignment_id).first()
    if assignment is None:
        raise Http404
    member = signed_in_member(request, assignment.course_id)
    if member is None:
        raise NotSignedIn(_("You are not signed in to this course. Open the assignment from your course page again."))
    _require_only_reading(request, member)
    return assignment, member


def as_student(request: HttpRequest, assignment_id: UUID) -> Attempt:
    # One query for a student who has been here before, which is nearly every request in a rush.
    latest = latest_member_id(request)
    student = load_student(assignment_id, latest) if latest else None
    if student and student.member.role == Role.STUDENT:
        _require_only_reading(request, student.member)
        return student
    assignment, member = as_member(request, assignment_id)
    if member.role != Role.STUDENT:
        raise PermissionDenied(_("This page is for the course's students."))
    return enrol(assignment, member, timezone.now())


def as_staff(request: HttpRequest, assignment_id: UUID) -> tuple[Assignment, Member]:
    assignment, member = as_member(request, assignment_id)
    if not member.is_staff:
        raise PermissionDenied(_("This page is for the course's instructors and TAs."))
    return assignment, member


def as_instructor(request: HttpRequest, assignment_id: UUID) -> tuple[Assignment, Member]:
    assignment, member = as_member(request, assignment_id)
    if member.role != Role.INSTRUCTOR:
        raise PermissionDenied(_("This page is for the course's instructors."))
    return assignment, member


def _require_only_reading(request: HttpRequest, member: Member) -> None:
    """Refuse any change by someone for whom the course has concluded."""
    if member.concluded_at and request.method not in {"GET", "HEAD"}:
        route = request.resolver_match.view_name if request.resolver_match else ""
        if route not in _READING_ROUTES:
            raise PermissionDenied(_("This course has ended for you. You can read and download, but change nothing."))
