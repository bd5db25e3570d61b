"""Reports of unusable work, conflicts and abusive comments, and staff's answer to them."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Assignment, Flag, Grade, Job, LogEntry, Member, Participant, StaffTask, Submission, Task
from peergrade.workflow import text
from peergrade.workflow.allocation import replacements
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.outbox import schedule_job, schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_staff
from peergrade.workflow.schedule.student_state import require_reviewing

ABOUT_WORK = (Flag.Kind.BLANK, Flag.Kind.BROKEN, Flag.Kind.ABUSIVE)


def replacements_left(student: Participant) -> int:
    """Without a limit, a student could flag until only easy work was left. Upheld flags are not counted."""
    return max(0, student.assignment.replacements - student.flags.filter(replaced=True).exclude(upheld=True).count())


def flag_task(student: Participant, task: Task, kind: str, note: str, now: datetime) -> Flag:
    """If the flag's `replaced` is false, the task stays until staff uphold it: the limit is spent or the pool is."""
    if kind not in {*ABOUT_WORK, Flag.Kind.CONFLICT}:
        raise Invalid({"kind": _("Choose what is wrong.")})
    note = text.checked(note, "note", text.MAX_REASON)
    assignment = student.assignment
    with locks.shared(assignment, student):
        locks.lock_student(student)
        if earlier := student.flags.filter(task=task).first():
            return earlier
        require_reviewing(student, Submission.objects.get(pk=student.pk).submitted_at, now)
        if not Task.objects.given().filter(pk=task.pk, seat=student.pk).exists():
            raise Refused(_("This task has been replaced. Go back to your list of reviews."))
        replaced = bool(replacements_left(student) and replacements.swap(assignment, task, now))
        # A conflict that a swap has solved leaves staff nothing to decide.
        settled_at = now if replaced and kind == Flag.Kind.CONFLICT else None
        flag = student.flags.create(
            assignment=assignment,
            task=task,
            kind=kind,
            note=note,
            replaced=replaced,
            created_at=now,
            settled_at=settled_at,
        )
        if replaced:
            # Somebody one level down may have relied on this review.
            schedule_job(assignment, Job.Kind.REBUILD, now)
    return flag


def flag_comment(student: Participant, task: Task, note: str, now: datetime) -> Flag:
    """The author reports the comments in a review of their work."""
    released = Grade.objects.filter(pk=student.pk, released_at__isnull=False).exists()
    if task.submission_id != student.pk or not task.is_done or not released:
        raise Refused(_("You can only report reviews of your own work."))
    values = {"kind": Flag.Kind.COMMENT, "note": text.checked(note, "note", text.MAX_REASON), "created_at": now}
    return student.flags.get_or_create(task=task, assignment=student.assignment, defaults=values)[0]


def settle_flag(flag: Flag, by: Member, upheld: bool, reason: str, now: datetime) -> None:
    """Upheld, a comment is hidden, a conflict excuses the task, and bad work goes from peers to staff.

    One answer settles every open flag on the same work.
    """
    assignment = flag.assignment
    require_staff(assignment, by)
    require_impartial(by, flag.task.seat_id, flag.task.submission_id)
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
        about = work if about_work else flag.task.seat_id
        log(assignment, by, LogEntry.Action.FLAG, now, student_id=about, reason=reason, kind=flag.kind, upheld=upheld)
        if not upheld:
            return
        if flag.kind == Flag.Kind.COMMENT:
            Task.objects.filter(pk=flag.task_id).update(comments_hidden=True)
            return
        if about_work and Submission.objects.filter(pk=work, status=Submission.Status.POOLED).exists():
            _send_to_staff(assignment, work, now)
        if flag.kind == Flag.Kind.CONFLICT:
            # While the flag waited, the task stayed on their list, and they may have done it.
            Task.objects.counted().filter(pk=flag.task_id).update(voided_at=now)
        for task in tasks:
            replacements.excuse(assignment, task, now)
        schedule_regrade(assignment, now)


def keep_from_peers(assignment: Assignment, work: int, now: datetime) -> None:
    """For work that returns to the pool: a flag that staff upheld on it still holds. Needs the exclusive lock."""
    if assignment.flags.filter(task__submission=work, kind__in=ABOUT_WORK, upheld=True).exists():
        _send_to_staff(assignment, work, now)


def _send_to_staff(assignment: Assignment, work: int, now: datetime) -> None:
    replacements.take_out(assignment, work, Submission.Status.REMOVED, now)
    owed = {"assignment": assignment, "reason": StaffTask.Reason.OTHER, "created_at": now}
    StaffTask.objects.get_or_create(submission_id=work, defaults=owed)
