"""Reports of unusable work, conflicts and abusive comments, and staff's answer to them."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import (
    Assignment,
    Attempt,
    Flag,
    Job,
    LogEntry,
    Member,
    Release,
    StaffTask,
    Submission,
    Task,
    Visibility,
)
from peergrade.models.disputes import ABOUT_WORK, JUNK
from peergrade.workflow import text
from peergrade.workflow.allocation import replacements
from peergrade.workflow.audit_log import log
from peergrade.workflow.disputes import junk
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.grades.compute import regrade, thaw_work_grades
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.outbox import schedule_job, schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_staff
from peergrade.workflow.schedule.student_state import StudentState, require


def replacements_left(student: Attempt) -> int:
    """Return how many more tasks this student may swap by flagging. Upheld flags are not counted.

    Without a limit, they could flag until only easy work was left.
    """
    return max(0, student.assignment.replacements - student.flags.filter(replaced=True).exclude(upheld=True).count())


def flag_task(student: Attempt, task: Task, kind: str, note: str, now: datetime) -> Flag:
    """Flag a task, and swap it for another.

    If the flag's `replaced` is false, the task stays until staff uphold it: the limit is spent, or the pool is.
    """
    if kind not in {*ABOUT_WORK, Flag.Kind.CONFLICT}:
        raise Invalid({"kind": _("Choose what is wrong.")})
    note = text.checked(note, "note", text.MAX_REASON)
    assignment = student.assignment
    with locks.shared(assignment, student):
        locks.lock_student(student)
        if earlier := student.flags.filter(task=task).first():
            return earlier
        task.refresh_from_db(from_queryset=Task.objects.filter(seat=student.pk))
        require(StudentState(student, now).task_refusal(task))
        replaced = bool(replacements_left(student) and replacements.swap(assignment, task, now))
        # A conflict that a swap has solved leaves staff nothing to decide.
        settled_at = now if replaced and kind == Flag.Kind.CONFLICT else None
        # Other reviewers may settle it, unless its reviewer is left with the task, and waits for an answer.
        can_wait = assignment.junk_settles and kind in JUNK and (replaced or task.is_done)
        flag = student.flags.create(
            assignment=assignment,
            task=task,
            kind=kind,
            note=note,
            replaced=replaced,
            created_at=now,
            settled_at=settled_at,
            for_staff=not can_wait,
        )
        if replaced:
            # Somebody one level down may have relied on this review.
            schedule_job(assignment, Job.Kind.REBUILD, now)
    if kind in ABOUT_WORK:
        junk.settle_if_clear(assignment, task.submission_id, now)
    return flag


def flag_comment(student: Attempt, task: Task, note: str, now: datetime) -> Flag:
    """Report the comments in a review of one's own work."""
    state = StudentState(student, now)
    if task.submission_id != state.work_id or not task.is_done or not state.result_is_out:
        raise Refused(_("You can only report reviews of your own work."))
    values = {"kind": Flag.Kind.COMMENT, "note": text.checked(note, "note", text.MAX_REASON), "created_at": now}
    return student.flags.get_or_create(task=task, assignment=student.assignment, defaults=values)[0]


def settle_flag(flag: Flag, by: Member, upheld: bool, reason: str, now: datetime) -> None:
    """Uphold or dismiss a flag, and with it every open flag on the same work.

    Upheld, a comment is hidden, a conflict excuses the task, and bad work goes from peers to staff.
    """
    assignment = flag.assignment
    require_staff(assignment, by)
    require_impartial(by, flag.task.seat_id, *flag.task.submission.authors.values_list("pk", flat=True))
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment):
        flags = assignment.flags.filter(settled_at=None)
        if not flags.filter(pk=flag.pk).exists():
            raise Conflict(_("A colleague has already settled this flag."))
        work = flag.task.submission_id
        about_work = flag.kind in ABOUT_WORK
        flags = flags.filter(task__submission=work, kind__in=ABOUT_WORK) if about_work else flags.filter(pk=flag.pk)
        tasks = [each.task for each in flags.select_related("task")]
        flags.update(settled_at=now, upheld=upheld)
        about = flag.task.submission.author_id if about_work else flag.task.seat_id
        log(assignment, by, LogEntry.Action.FLAG, now, student_id=about, reason=reason, kind=flag.kind, upheld=upheld)
        if upheld and flag.kind == Flag.Kind.COMMENT:
            Task.objects.filter(pk=flag.task_id).update(comments_hidden=True)
        elif upheld:
            _uphold(assignment, flag, tasks, now)
        elif about_work and Submission.objects.filter(pk=work, visibility=Visibility.HIDDEN).exists():
            junk.put_back(assignment, work, now)
        # A result may have been waiting for the answer.
        schedule_regrade(assignment, now)


def keep_from_peers(assignment: Assignment, work: Submission, now: datetime) -> None:
    """Take work that returns to the pool out again, if flags had taken it out before. Needs the exclusive lock."""
    upheld = assignment.flags.filter(task__submission=work, kind__in=ABOUT_WORK, upheld=True)
    is_scored = StaffTask.objects.filter(pk=work.pk, submitted_at__isnull=False)
    if upheld.filter(automatic=False).exists() or (upheld.exists() and is_scored.exists()):
        _send_to_staff(assignment, work, now)
    elif upheld.exists():
        replacements.take_out(assignment, work.pk, Visibility.RETURNED, now)
    elif junk.is_reported_as_abuse(work.pk):
        replacements.take_out(assignment, work.pk, Visibility.HIDDEN, now)


def _uphold(assignment: Assignment, flag: Flag, tasks: list[Task], now: datetime) -> None:
    work = Submission.objects.defer("text").get(pk=flag.task.submission_id)
    if flag.kind in ABOUT_WORK and work.visibility in {Visibility.OPEN, Visibility.HIDDEN, Visibility.RETURNED}:
        _send_to_staff(assignment, work, now)
    # While the flag waited, the task stayed on their list, and they may have done it.
    if flag.kind == Flag.Kind.CONFLICT and Task.objects.counted().filter(pk=flag.task_id).update(voided_at=now):
        thaw_work_grades(tasks)
    for task in tasks:
        replacements.excuse(assignment, task, now)
    regrade(assignment, Change(Release.Cause.FLAG, works=[work.pk]), now)


def _send_to_staff(assignment: Assignment, work: Submission, now: datetime) -> None:
    replacements.take_out(assignment, work.pk, Visibility.REMOVED, now)
    owed = {"assignment": assignment, "pool_id": work.pool_id, "reason": StaffTask.Reason.OTHER, "created_at": now}
    StaffTask.objects.get_or_create(submission=work, defaults=owed)
