"""Flags that settle themselves: junk goes back to its author, a lone flag lapses, and reported abuse is hidden."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Flag, Grade, Job, LogEntry, Member, Phase, Release, Submission, Visibility
from peergrade.models.disputes import JUNK
from peergrade.workflow import text
from peergrade.workflow.allocation import replacements
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.compute import regrade
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.outbox import schedule_job, schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_staff

_AGREEING = 2
"""The reviewers who must agree: to send work back, to hide it, or to contradict a flag."""


def settle_waiting_flags(assignment: Assignment, now: datetime) -> None:
    """Settle, or pass to staff, each flag that has been waiting for other reviewers and need wait no longer."""
    waiting = assignment.flags.filter(settled_at=None, for_staff=False)
    for work in sorted(set(waiting.values_list("task__submission", flat=True))):
        settle_if_clear(assignment, work, now)


def settle_if_clear(assignment: Assignment, work: WorkId, now: datetime) -> None:
    """Act on the flags on this work, if they and its reviews leave no doubt. Call it outside any lock."""
    # Mostly there is nothing to do, and then nobody has to wait for the lock.
    if _decision(assignment, work, now):
        with locks.exclusive(assignment):
            if act := _decision(assignment, work, now):
                act()


def undo(work: Submission, by: Member, reason: str, now: datetime) -> None:
    """Undo an automatic decision: returned work goes back into review, and a lapsed flag goes to staff."""
    assignment = work.assignment
    require_staff(assignment, by)
    require_impartial(by, work=work.pk)
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment):
        work.refresh_from_db(fields=["visibility"])
        flags = _flags(work.pk).filter(automatic=True)
        is_returned = work.visibility == Visibility.RETURNED
        if is_returned:
            flags.update(automatic=False, upheld=False, settled_at=now)
            # Their appeal has succeeded, and they may yet want it for the grade.
            work.appeals.filter(ruled_at=None, appellant__submission=work).delete()
            put_back(assignment, work.pk, now)
        elif not flags.filter(upheld=False).update(automatic=False, upheld=None, settled_at=None, for_staff=True):
            raise Refused(_("There is no automatic decision on this work. A colleague may have just undone it."))
        undone = "return" if is_returned else "lapse"
        log(assignment, by, LogEntry.Action.UNDO, now, student_id=work.author_id, reason=reason, undone=undone)


def put_back(assignment: Assignment, work: WorkId, now: datetime) -> None:
    """Let peers read returned or hidden work again. Needs the exclusive lock."""
    Submission.objects.filter(pk=work).update(visibility=Visibility.OPEN)
    replacements.discard_free_seats(assignment, now)
    regrade(assignment, Change(Release.Cause.FLAG, works=[work]), now)
    schedule_regrade(assignment, now)


def is_reported_as_abuse(work: WorkId) -> bool:
    return _flags(work).filter(kind=Flag.Kind.ABUSIVE, settled_at=None).count() >= _AGREEING


def _flags(work: WorkId) -> QuerySet[Flag]:
    return Flag.objects.filter(task__submission=work)


def _decision(assignment: Assignment, work_id: WorkId, now: datetime) -> Callable[[], object] | None:
    """Return what should be done about this work's open flags now, if anything."""
    work = Submission.objects.select_related("staff_task").defer("text").get(pk=work_id)
    if work.visibility == Visibility.OPEN and is_reported_as_abuse(work_id):
        return partial(_take_from_peers, assignment, work_id, Visibility.HIDDEN, now)
    flags = _flags(work_id).filter(kind__in=JUNK, settled_at=None)
    flaggers = dict(flags.values_list("reporter_id", "for_staff"))
    to_staff = None if all(flaggers.values()) else partial(flags.update, for_staff=True)
    # Once staff have answered or reopened a flag on this work, it stays with them.
    is_theirs = _flags(work_id).filter(kind__in=JUNK, automatic=False, settled_at__isnull=False).exists()
    is_theirs |= assignment.log.filter(action=LogEntry.Action.UNDO, student=work.author_id).exists()
    if not flaggers or is_theirs or not assignment.junk_settles or work.visibility != Visibility.OPEN:
        return to_staff

    is_scored = hasattr(work, "staff_task") and work.staff_task.submitted_at is not None
    has_result = Grade.objects.filter(student__submission=work_id, reviews_frozen_at__isnull=False).exists()
    given = list(work.tasks.counted().exclude(seat__in=flaggers).values_list("mark", flat=True))
    marks = len(given)
    if len(flaggers) >= _AGREEING and len(flaggers) > marks and not (is_scored or has_result):
        return partial(_send_back, assignment, work_id, flags, now)
    # No more readers will come, or enough have.
    is_last_word = has_result or work.retired_at or assignment.phase(now) in {Phase.CLOSED, Phase.RELEASED}
    enough = _AGREEING if is_last_word else max(_AGREEING, assignment.reviews_per_student - 1)
    if len(flaggers) == 1 and not is_last_word and set(given) == {assignment.rubric.maximum}:
        # Full marks are what those give who do not read, so it takes one more to contradict a flag.
        enough += 1
    if is_scored or (len(flaggers) == 1 and marks >= enough):
        return partial(flags.update, settled_at=now, upheld=False, automatic=True)
    return to_staff if is_last_word or marks >= enough else None


def _send_back(assignment: Assignment, work: WorkId, flags: QuerySet[Flag], now: datetime) -> None:
    flags.update(settled_at=now, upheld=True, automatic=True)
    _take_from_peers(assignment, work, Visibility.RETURNED, now)
    schedule_job(assignment, Job.Kind.NOTIFY, now)


def _take_from_peers(assignment: Assignment, work: WorkId, visibility: Visibility, now: datetime) -> None:
    replacements.take_out(assignment, work, visibility, now)
    regrade(assignment, Change(Release.Cause.FLAG, works=[work]), now)
