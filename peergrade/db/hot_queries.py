"""Every prepared query: those that each student's request runs. See db.prepared for what they may contain."""

from datetime import datetime
from uuid import UUID

from django.contrib.sessions.models import Session
from django.db.models import F, Q, QuerySet

from peergrade.db import prepared
from peergrade.db.expressions import is_true
from peergrade.mechanism.ids import MemberId, StudentId, WorkId
from peergrade.models import Assignment, Attachment, Attempt, Flag, Member, Registration, Submission, Task
from peergrade.models.platforms import FrameRow, frame_rows
from peergrade.models.seats import COUNTED, TaskQuerySet
from peergrade.models.submissions import ASSIGNABLE

StudentFacts = tuple[WorkId | None, datetime | None, str | None, int | None, datetime | None]
PlannedTask = tuple[StudentId, int, WorkId, bool, bool]

FACTS = {
    "fact_work": F("submission_id"),
    "fact_handed_in_at": F("submission__submitted_at"),
    "fact_visibility": F("submission__visibility"),
    "fact_level": F("seat__level"),
    "fact_frozen_at": F("grade__reviews_frozen_at"),
}
"""What workflow.schedule.student_state needs beside a student's own row."""


# Who is asking


@prepared.query
def session_data(key: str, now: datetime) -> QuerySet[Session, tuple[str]]:
    return Session.objects.filter(pk=key, expire_date__gt=now).values_list("session_data")


@prepared.query
def member(member: MemberId, course: int) -> QuerySet[Member]:
    return Member.objects.filter(pk=member, course=course)


@prepared.query
def assignment(public_id: UUID) -> QuerySet[Assignment]:
    return Assignment.objects.filter(public_id=public_id)


@prepared.query
def attempts(assignment: UUID, member: MemberId) -> QuerySet[Attempt]:
    """One person's attempts, the latest first, with their assignment, their member and their FACTS."""
    found = Attempt.objects.filter(assignment__public_id=assignment, member=member)
    return found.select_related("assignment", "member").annotate(**FACTS).order_by("-number")


@prepared.query
def frames_around(assignment: UUID) -> QuerySet[Registration, FrameRow]:
    return frame_rows(Registration.objects.filter(platform__courses__assignments__public_id=assignment))


# A student's own work and tasks


@prepared.query
def student_facts(student: StudentId) -> QuerySet[Attempt, StudentFacts]:
    return Attempt.objects.filter(pk=student).values_list(*FACTS.values())


@prepared.query
def handed_in_files(work: WorkId) -> QuerySet[Attachment]:
    return Attachment.objects.filter(author__submission=work, handed_in=True)


@prepared.query
def given_tasks(student: StudentId) -> QuerySet[Task]:
    return Task.objects.given().filter(seat=student).order_by("position")


@prepared.query
def task(public_id: UUID, student: StudentId) -> QuerySet[Task]:
    return Task.objects.filter(public_id=public_id, seat=student)


@prepared.query
def task_with_work(public_id: UUID, student: StudentId) -> QuerySet[Task]:
    return Task.objects.filter(public_id=public_id, seat=student).select_related("submission")


@prepared.query
def unopened_task(task: int) -> QuerySet[Task]:
    return Task.objects.filter(pk=task, opened_at=None)


@prepared.query
def task_at_revision(task: int, student: StudentId, revision: int) -> QuerySet[Task]:
    return Task.objects.given().filter(pk=task, seat=student, revision=revision)


@prepared.query
def flag_outcome(student: StudentId, task: int) -> QuerySet[Flag, tuple[bool | None]]:
    return Flag.objects.filter(reporter=student, task=task).order_by("pk").values_list("upheld")


# Planning one seat


@prepared.query
def work_of_reviewers(work: WorkId) -> QuerySet[Task, tuple[WorkId | None]]:
    return Task.objects.given().filter(submission=work).values_list("seat__holder__submission_id")


@prepared.query
def work_held_by(students: list[StudentId]) -> QuerySet[Task, tuple[WorkId]]:
    return Task.objects.given().filter(seat__in=students).values_list("submission_id")


@prepared.query
def work_states(works: set[WorkId]) -> QuerySet[Submission, tuple[WorkId, bool, bool, bool, bool]]:
    """Whether each is assignable, is a peg, has a staff task, and has an author in a seat."""
    staffed, seated = is_true(Q(staff_task__isnull=False)), is_true(Q(author__seat__isnull=False))
    return Submission.objects.filter(pk__in=works).values_list("pk", is_true(ASSIGNABLE), "is_peg", staffed, seated)


@prepared.query
def tasks_on(works: set[WorkId], quiet_since: datetime) -> QuerySet[Task, PlannedTask]:
    return planned_tasks(Task.objects.filter(submission__in=works), quiet_since)


def planned_tasks(tasks: TaskQuerySet, quiet_since: datetime) -> QuerySet[Task, PlannedTask]:
    """Return each task's holder, level and work, whether it is done, and whether it was touched lately.

    Nobody waits for a holder who has left the course, so their touches do not count.
    """
    done, active = is_true(COUNTED), is_true(Q(touched_at__gt=quiet_since, seat__holder__member__left_at=None))
    return tasks.given().order_by("pk").values_list("seat_id", "seat__level", "submission_id", done, active)
