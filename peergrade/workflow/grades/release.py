"""What stands between computed grades and their release, and releasing those that are ready."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q, QuerySet

from peergrade.db import locks
from peergrade.mechanism.ids import StudentId
from peergrade.models import Assignment, Attempt, Grade, Release, StaffTask, Submission, Visibility
from peergrade.workflow.allocation.replacements import discard_free_seats
from peergrade.workflow.copies.holding import held_matches
from peergrade.workflow.grades.compute import regrade
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.schedule.pace import pace_of

_BATCH = 500


@dataclass(frozen=True)
class LooseEnds:
    """What an instructor should know before release."""

    unscored_roots: int
    unscored_cover: int
    waiting_work: int
    """Submissions with no review. Their authors get no grade until staff score them."""
    unchecked: int
    """Students who reviewed but have no reference. They pay no penalty."""
    open_flags: int
    """With those that staff upheld, until they score the work."""
    held_matches: int = 0

    @property
    def need_confirming(self) -> bool:
        return bool(
            self.unscored_roots or self.unscored_cover or self.waiting_work or self.open_flags or self.held_matches
        )


def is_scored(assignment: Assignment) -> bool:
    """Return whether every pool's grades have been computed since reviewing closed."""
    closed_at = assignment.closed_at
    return (
        closed_at is not None and not assignment.pools.filter(Q(scored_at=None) | Q(scored_at__lt=closed_at)).exists()
    )


def loose_ends(assignment: Assignment, now: datetime) -> LooseEnds:
    owed = assignment.staff_tasks.filter(submitted_at=None)
    return LooseEnds(
        unscored_roots=owed.filter(reason=StaffTask.Reason.ROOT).count(),
        unscored_cover=owed.filter(reason=StaffTask.Reason.COVER).count(),
        waiting_work=waiting_for_staff(assignment, now).count(),
        unchecked=assignment.grades.filter(reviews_done__gt=0, penalty=None).count(),
        held_matches=held_matches(assignment).count(),
        open_flags=assignment.flags.filter(settled_at=None, for_staff=True).count()
        + owed.filter(reason=StaffTask.Reason.OTHER).count(),
    )


def waiting_for_staff(assignment: Assignment, now: datetime) -> QuerySet[Submission]:
    """Return the work that nobody has reviewed, and that peers no longer will. Such work is never given 0."""
    past_waiting = pace_of(assignment).past_waiting(now)
    if past_waiting is None:
        return assignment.submissions.none()
    grades = assignment.grades.filter(past_waiting, source=Grade.Source.WAITING, student__override=None)
    return assignment.submissions.filter(pk__in=grades.values("student__submission"), visibility=Visibility.OPEN)


def release_ready(assignment: Assignment, ready: Sequence[StudentId], now: datetime) -> None:
    """Release those of these results that are still ready, and retire their work if the pace says so.

    Students wait while a batch is released, so batches are small.
    """
    for start in range(0, len(ready), _BATCH):
        with locks.exclusive(assignment):
            change = Change(Release.Cause.RESULT, students=ready[start : start + _BATCH])
            released = regrade(assignment, change, now, may_retire=True)
            if released and pace_of(assignment).retires_work:
                works = [student.submission_id for student in released if student.submission_id]
                Submission.objects.filter(pk__in=works, retired_at=None).update(retired_at=now, is_anchor=False)
                if assignment.serves_reviewers_first:
                    Attempt.objects.filter(pk__in=[student.pk for student in released]).update(waiting_since=None)
                else:
                    discard_free_seats(assignment, now)
