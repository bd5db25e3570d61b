"""Which staff may do what."""

from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.mechanism.ids import StudentId, WorkId
from peergrade.models import Assignment, Member, Role
from peergrade.workflow.errors import Refused


def require_staff(assignment: Assignment, by: Member) -> None:
    if by.course_id != assignment.course_id or not by.is_staff:
        raise Refused(_("Only this course's instructors and TAs can do that."))


def require_instructor(assignment: Assignment, by: Member) -> None:
    if by.course_id != assignment.course_id or by.role != Role.INSTRUCTOR:
        raise Refused(_("Only this course's instructors can do that."))


def require_impartial(by: Member, *students: StudentId, work: WorkId | None = None) -> None:
    """Refuse staff who are one of these students, or who wrote or reviewed this work.

    A student can be made a TA after taking part, and must then keep away from their own grade.
    """
    affected = Q(pk__in=students)
    if work:
        affected |= Q(submission=work) | Q(seat__tasks__submission=work, seat__tasks__replaced_at=None)
    if by.attempts.filter(affected).exists():
        raise Refused(_("This affects your own grade, so a colleague has to do it."))
