"""Erase a student. What they wrote and who they were go; their marks stay, because others' grades rest on them."""

import secrets
import uuid
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from peergrade.db import locks
from peergrade.models import (
    Appeal,
    Draft,
    Erasure,
    Flag,
    Grade,
    LogEntry,
    Member,
    Participant,
    Role,
    ScoreDelivery,
    StaffTask,
    Submission,
    Task,
)
from peergrade.workflow.allocation import replacements
from peergrade.workflow.disputes.flags import ABOUT_WORK
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.compute import rescore
from peergrade.workflow.members.roster import omit_from_roster


def losses(student: Participant) -> list[str]:
    """What is still under way, and would never finish if they were erased now."""
    present = Submission.objects.filter(pk=student.pk).exclude(status=Submission.Status.WITHDRAWN)
    found = {
        "their grade has not been released": present.filter(author__grade__released_at=None),
        "their score has not reached the LMS": ScoreDelivery.objects.filter(pk=student.pk).exclude(
            state=ScoreDelivery.State.SENT
        ),
        "staff have not ruled on an appeal by them or on their work": _appeals(student).filter(ruled_at=None),
    }
    return [loss for loss, rows in found.items() if rows.exists()]


@transaction.atomic
def erase_member(member: Member, now: datetime, *, force: bool = False) -> None:
    """From the whole course, or not at all. If they launch again, they start as a new student."""
    omit_from_roster(member)
    for student in member.participations.select_related("assignment").order_by("assignment"):
        erase_participant(student, now, force=force)
    Member.objects.filter(pk=member.pk).delete()


def erase_participant(student: Participant, now: datetime, *, force: bool = False) -> None:
    assignment = student.assignment
    with locks.exclusive(assignment, student):
        if not force and (lost := losses(student)):
            raise Refused(f"In “{assignment.title}”, {' and '.join(lost)}.")
        if not Erasure.objects.get_or_create(student=student, defaults={"at": now})[1]:
            return
        _erase_words(student, now)
        # New ids, because exports made earlier pair the old ones with a name.
        Submission.objects.filter(pk=student.pk).update(public_id=uuid.uuid4())
        student.public_id, student.override = uuid.uuid4(), None
        student.submit_extension = student.review_extension = None
        student.member = assignment.course.members.create(
            subject=f"erased-{secrets.token_hex(8)}", lms_role=Role.OBSERVER
        )
        student.save()
        if Submission.objects.filter(pk=student.pk).exists():
            # Withdrawn work gets no grade, no reviewer and no place in staff's queue, while its marks still count.
            replacements.take_out(assignment, student.pk, Submission.Status.WITHDRAWN, now)
        Grade.objects.filter(pk=student.pk).update(floor=None)
        rescore(assignment, [student.pk], now)
        ScoreDelivery.objects.filter(pk=student.pk).delete()


def _appeals(student: Participant) -> QuerySet[Appeal]:
    return Appeal.objects.filter(Q(appellant=student) | Q(submission=student.pk))


def _erase_words(student: Participant, now: datetime) -> None:
    """Also what others wrote about their work, which may quote it or name them."""
    Draft.objects.filter(pk=student.pk).delete()
    Submission.objects.filter(pk=student.pk).update(text="")
    student.attachments.all().delete()
    student.notices.all().delete()
    student.log.update(reason="")
    # A ruling on one of their checks is logged under the author of the work that they reviewed.
    theirs = student.appeals.filter(submission=OuterRef("student"), ruled_at=OuterRef("at"))
    student.assignment.log.filter(Exists(theirs), action=LogEntry.Action.RULE).update(reason="")

    criteria = student.assignment.rubric.criteria if student.assignment.rubric_json else ()
    blank = {"comments": [""] * len(criteria), "summary": ""}
    tasks = Task.objects.filter(Q(seat=student.pk) | Q(submission=student.pk))
    tasks.update(draft=None)
    tasks.filter(mark__isnull=False).update(**blank)
    StaffTask.objects.filter(pk=student.pk, submitted_at__isnull=False).update(**blank)

    # Staff could no longer judge these. An appellant gets the appeal back, to spend on something else.
    _appeals(student).filter(ruled_at=None).delete()
    _appeals(student).update(reason="", ruling="")
    flags = Flag.objects.filter(task__in=tasks)
    flags.update(note="")
    moot = Q(task__submission=student.pk) | ~Q(kind__in=ABOUT_WORK)
    flags.filter(moot, settled_at=None).update(settled_at=now)
