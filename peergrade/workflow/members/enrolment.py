"""Who takes part, whether they want e-mail, and TAs appointed inside the tool."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.utils.translation import gettext as _

from peergrade.db import hot_queries, locks
from peergrade.mechanism.ids import MemberId
from peergrade.models import Assignment, Attempt, LogEntry, Member, Role
from peergrade.models.submissions import PRESENT
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Refused
from peergrade.workflow.permissions import require_instructor


def enrol(assignment: Assignment, member: Member, now: datetime) -> Attempt:
    """Return the member's latest attempt at this assignment. They start their first now, unless they have before."""
    student = assignment.attempts.filter(member=member).order_by("-number").first()
    if student is None:
        first = {"joined_at": now, "pool": assignment.pools.first()}
        student, _created = assignment.attempts.get_or_create(member=member, number=1, defaults=first)
    student.assignment, student.member = assignment, member
    return student


def load_student(assignment_id: UUID, member_id: MemberId) -> Attempt | None:
    """Return the member's latest attempt, with its assignment and member, in one query."""
    student = hot_queries.attempts(assignment_id, member_id).first()
    if student:
        student.loaded_facts = [getattr(student, name) for name in hot_queries.FACTS]
    return student


def choose_email(member: Member, wanted: bool) -> None:
    member.wants_email = wanted
    member.save(update_fields=["wants_email"])


def set_ta(assignment: Assignment, member: Member, by: Member, made_ta: bool, now: datetime) -> None:
    """Make `member` a TA in the whole course, or give them back their role in the LMS. Logged in `assignment`.

    Moodle and Open edX send a TA as an instructor or as a learner.
    """
    with transaction.atomic():
        # Whoever acts is still an instructor afterwards, so the course keeps one even if two demote each other at once.
        locks.lock_course(assignment.course_id)
        by.refresh_from_db()
        member.refresh_from_db()
        require_instructor(assignment, by)
        if member.course_id != assignment.course_id:
            raise Refused(_("That person is not in this course."))
        if member.pk == by.pk:
            raise Refused(_("You cannot change your own role. Ask another instructor."))
        if member.made_ta == made_ta:
            return
        if made_ta and member.role == Role.STUDENT:
            _require_no_work_in_play(member)
        member.made_ta = made_ta
        member.save(update_fields=["made_ta"])
        log(assignment, by, LogEntry.Action.ROLE, now, member=member.pk, role=member.role.value)


def _require_no_work_in_play(member: Member) -> None:
    """Refuse while they wait for a grade. A TA cannot finish a student's reviews, and would see their own reviewers."""
    in_play = member.attempts.filter(submission__visibility__in=PRESENT, excluded_at=None, grade__released_at=None)
    if title := in_play.values_list("assignment__title", flat=True).first():
        message = _("%(name)s has work in “%(title)s” with no grade yet. Exclude them there, or wait for its release.")
        raise Refused(message % {"name": member.label, "title": title})
