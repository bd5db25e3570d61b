"""Where a launch from the gradebook lands."""

from django.contrib import messages
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.lti import submission_review
from peergrade.lti.claims import Claims
from peergrade.models import Assignment, Member, Role
from peergrade.workflow.schedule.student_state import StudentState


def page_of_work(request: HttpRequest, assignment: Assignment, member: Member, claims: Claims) -> str | None:
    """Return the page of the student whom the launch asks for, or None if it is to land where launches usually do.

    Only staff are given the student who was named. A student gets their own page, whoever that was.
    """
    if assignment.configured_at is None or not submission_review.asks_for_work(claims):
        return None
    if member.is_staff:
        if student := submission_review.student_asked_for(assignment, claims):
            return reverse("staff:student", args=[assignment.public_id, student.public_id])
        messages.info(request, _("That student has not opened this assignment, so there is no work to show."))
        return reverse("staff:students", args=[assignment.public_id])
    own = assignment.attempts.filter(member=member).order_by("-number").first()
    if own is None or member.role != Role.STUDENT:
        return None
    if StudentState(own, timezone.now()).released_grade:
        return reverse("student:results", args=[assignment.public_id])
    return reverse("student:work", args=[assignment.public_id]) if own.submission_id else None
