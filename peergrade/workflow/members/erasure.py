"""Erase a student. What they wrote and who they were go; their marks stay, because others' grades rest on them."""

import secrets
import uuid
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from peergrade.db import locks
from peergrade.mechanism.ids import WorkId
from peergrade.models import (
    Appeal,
    Attempt,
    Draft,
    Erasure,
    Flag,
    Grade,
    LogEntry,
    Member,
    Release,
    Role,
    ScoreDelivery,
    StaffTask,
    Submission,
    Task,
    Visibility,
)
from peergrade.models.disputes import ABOUT_WORK
from peergrade.models.submissions import PRESENT
from peergrade.workflow.allocation import replacements
from peergrade.workflow.copies.index import forget_work
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.compute import regrade
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.members.roster import omit_from_roster
from peergrade.workflow.practice.tries import erase_tries
from peergrade.workflow.schedule.deadlines import cut_short

_UNSENT = (ScoreDelivery.State.WAITING, ScoreDelivery.State.FAILED, ScoreDelivery.State.EDITED)


def losses(student: Attempt) -> list[str]:
    """Return what is still under way, and would never finish if they were erased now."""
    graded = Attempt.objects.filter(pk=student.pk, submission__visibility__in=PRESENT, excluded_at=None)
    if student.assignment.serves_reviewers_first:
        # Whoever has not come to review has no grade on its way.
        graded = graded.exclude(waiting_since=None)
    found = {
        "their grade has not been released": graded.filter(grade__released_at=None),
        "their score has not reached the LMS": _delivery(student).filter(state__in=_UNSENT),
        "staff have not ruled on an appeal by them or on their work": _appeals(student).filter(ruled_at=None),
    }
    return [loss for loss, rows in found.items() if rows.exists()]


@transaction.atomic
def erase_member(member: Member, now: datetime, *, force: bool = False) -> None:
    """Erase someone from the whole course, or not at all. If they launch again, they start as a new student."""
    omit_from_roster(member)
    for student in member.attempts.select_related("assignment").order_by("assignment"):
        erase_attempt(student, now, force=force)
    Member.objects.filter(pk=member.pk).delete()


def erase_attempt(student: Attempt, now: datetime, *, force: bool = False) -> None:
    assignment = student.assignment
    with locks.exclusive(assignment, student):
        if not force and (lost := losses(student)):
            raise Refused(f"In “{assignment.title}”, {' and '.join(lost)}.")
        if not Erasure.objects.get_or_create(student=student, defaults={"at": now})[1]:
            return
        _leave_shared_work(student)
        _erase_words(student, now)
        erase_tries(student)
        _delivery(student).delete()
        assignment.hand_in_notices.filter(member=student.member_id).delete()
        # New ids, because exports made earlier pair the old ones with a name.
        student.public_id, student.override, student.waiting_since = uuid.uuid4(), None, None
        student.submit_extension, student.review_extension = None, cut_short(student, now)
        student.member = assignment.course.members.create(
            subject=f"erased-{secrets.token_hex(8)}", lms_role=Role.OBSERVER
        )
        student.save()
        if student.submission_id:
            Submission.objects.filter(pk=student.submission_id).update(public_id=uuid.uuid4())
            # Withdrawn work gets no grade, no reviewer and no place in staff's queue, while its marks still count.
            replacements.take_out(assignment, student.submission_id, Visibility.WITHDRAWN, now)
        regrade(assignment, Change(Release.Cause.EXCLUDED, students=[student.pk]), now)
        Grade.objects.filter(pk=student.pk).update(work_floor=None, credit_floor=None)
        student.releases.all().delete()


def _delivery(student: Attempt) -> QuerySet[ScoreDelivery]:
    return ScoreDelivery.objects.filter(assignment=student.assignment_id, member=student.member_id)


def _appeals(student: Attempt) -> QuerySet[Appeal]:
    return Appeal.objects.filter(Q(appellant=student) | Q(submission__in=_own_work(student)))


def _own_work(student: Attempt) -> list[WorkId]:
    return [student.submission_id] if student.submission_id else []


def _leave_shared_work(student: Attempt) -> None:
    """Pass work that has other authors on to them, with its files."""
    others = Attempt.objects.filter(submission__in=_own_work(student)).exclude(pk=student.pk)
    if heir := others.order_by("pk").first():
        Submission.objects.filter(author=student).update(author=heir)
        student.attachments.filter(handed_in=True).update(author=heir)
        student.submission = None


def _erase_words(student: Attempt, now: datetime) -> None:
    """Erase what they wrote, and what others wrote about their work, which may quote it or name them."""
    own = _own_work(student)
    Draft.objects.filter(pk=student.pk).delete()
    Submission.objects.filter(pk__in=own).update(text="")
    forget_work(own, now)
    student.attachments.all().delete()
    student.notices.all().delete()
    student.log.update(reason="")
    # A ruling on one of their checks is logged under the author of the work that they reviewed.
    theirs = student.appeals.filter(submission__author=OuterRef("student"), ruled_at=OuterRef("at"))
    student.assignment.log.filter(Exists(theirs), action=LogEntry.Action.RULE).update(reason="")

    criteria = student.assignment.rubric.criteria if student.assignment.rubric_json else ()
    blank = {"comments": [""] * len(criteria), "summary": ""}
    tasks = Task.objects.filter(Q(seat=student.pk) | Q(submission__in=own))
    tasks.update(draft=None)
    tasks.filter(mark__isnull=False).update(**blank)
    StaffTask.objects.filter(pk__in=own, submitted_at__isnull=False).update(**blank)

    # Staff could no longer judge these. An appellant gets the appeal back, to spend on something else.
    _appeals(student).filter(ruled_at=None).delete()
    _appeals(student).update(reason="", ruling="")
    flags = Flag.objects.filter(Q(task__in=tasks) | Q(reporter=student))
    flags.update(note="")
    moot = Q(task__submission__in=own) | ~Q(kind__in=ABOUT_WORK)
    flags.filter(moot, settled_at=None).update(settled_at=now)
