"""Launches that open one student's work from the gradebook: Submission Review, and Canvas's SpeedGrader."""

from urllib.parse import parse_qsl, urlencode, urlsplit
from uuid import UUID

from django.utils.translation import gettext as _

from peergrade.lti import tool
from peergrade.lti.claims import Claims
from peergrade.lti.errors import MessageRefused
from peergrade.models import Assignment, Attempt, Course

_ASSIGNMENT, _STUDENT = "assignment", "student"


def line_item_fields() -> dict[str, object]:
    """Return what a column needs for its gradebook to offer a way to each student's work."""
    return {"submissionReview": {"label": _("Open the student's work")}}


def address_of_work(assignment: UUID, student: UUID) -> str:
    """Return the address that Canvas launches for a submission, both in SpeedGrader and for its student.

    It names the assignment, because that launch may give the course's id in place of the link's.
    """
    return f"{tool.address('launch')}?{urlencode({_ASSIGNMENT: assignment, _STUDENT: student})}"


def named_assignment(course: Course, claims: Claims) -> Assignment | None:
    """Return the assignment of a launch from `address_of_work`, or None for any other launch.

    Anyone in Canvas can have any address launched, so it proves nothing, and counts only in the launch's own course.
    """
    named = _named(claims, _ASSIGNMENT)
    if named is None:
        return None
    if assignment := course.assignments.filter(public_id=named).first():
        return assignment
    text = _("This work belongs to no assignment of this course. Open the assignment from the course page.")
    raise MessageRefused("unknown_work", text)


def asks_for_work(claims: Claims) -> bool:
    return bool(claims.for_user or _named(claims, _STUDENT))


def student_asked_for(assignment: Assignment, claims: Claims) -> Attempt | None:
    """Return that person's latest attempt. The caller decides whether the visitor may see it."""
    attempts = assignment.attempts.order_by("-number")
    if claims.for_user:
        return attempts.filter(member__subject=claims.for_user).first()
    named = _named(claims, _STUDENT)
    return attempts.filter(member__attempts__public_id=named).first() if named else None


def _named(claims: Claims, name: str) -> UUID | None:
    try:
        return UUID(dict(parse_qsl(urlsplit(claims.target_url).query)).get(name, ""))
    except ValueError:
        return None
