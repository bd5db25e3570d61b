"""What reviewers' flags settled without staff, and the reviewers whom settled flags put in doubt."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Avg, Count, Max, QuerySet

from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Attempt, Flag, StaffTask, Submission, Task, Visibility
from peergrade.models.disputes import JUNK
from peergrade.reports.blind import blind_work

_HIGH = 0.5
_MOST_REVIEWERS = 50


@dataclass(frozen=True)
class Decision:
    work: Submission
    returned: bool
    """Otherwise a flag lapsed."""
    flags: list[Flag]
    at: datetime
    is_appealed: bool
    is_scored: bool

    @property
    def can_undo(self) -> bool:
        """Not a return that is over: staff have since scored the work, or its author has left."""
        return not self.returned or self.work.visibility == Visibility.RETURNED

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(flag.get_kind_display() for flag in self.flags))


@dataclass(frozen=True)
class Reviewer:
    student: Attempt
    """The latest of their attempts in which it happened."""
    times: int
    mean_share: float | None = None
    upheld: int = 0


def decided_work(assignment: Assignment, returned: bool | None = None) -> QuerySet[Flag, Any]:
    """Return the ids of work with an automatic decision that has not been undone, the latest first."""
    flags = _automatic(assignment) if returned is None else _automatic(assignment).filter(upheld=returned)
    by_work = flags.values("task__submission").annotate(at=Max("settled_at"))
    return by_work.order_by("-at", "task__submission").values_list("task__submission", flat=True)


def describe(assignment: Assignment, ids: list[WorkId]) -> list[Decision]:
    """Return the decision on each of these, if it has one. A return outweighs an earlier lapse."""
    works = assignment.submissions.select_related("author__member").defer("text").in_bulk(ids)
    flags: dict[WorkId, list[Flag]] = {}
    settled = _automatic(assignment).filter(task__submission__in=ids).select_related("task", "reporter__member")
    for flag in settled.order_by("pk"):
        flags.setdefault(flag.task.submission_id, []).append(flag)
    appeals = assignment.appeals.filter(submission__in=ids, ruled_at=None)
    appealed = set(appeals.values_list("submission_id", flat=True))
    scored = set(StaffTask.objects.filter(pk__in=ids).exclude(submitted_at=None).values_list("pk", flat=True))

    def decision(work: WorkId) -> Decision:
        upheld = [flag for flag in flags[work] if flag.upheld]
        deciding = upheld or flags[work]
        at = max(flag.settled_at or flag.created_at for flag in deciding)
        return Decision(works[work], bool(upheld), deciding, at, work in appealed, work in scored)

    return [decision(work) for work in ids if work in flags]


def generous_to_junk(assignment: Assignment) -> list[Reviewer]:
    """Return those who gave half the marks or more to junk, unless staff's score says that it deserved as much."""
    top = assignment.rubric.maximum
    junk = assignment.flags.filter(kind__in=JUNK, upheld=True).values("task__submission")
    deserving = assignment.staff_tasks.filter(mark__gte=_HIGH * top).values("pk")
    reviews = Task.objects.filter(submission__in=junk, mark__gte=_HIGH * top).exclude(submission__in=deserving)
    # The list would tell staff the peer marks of work that they have yet to score.
    reviews = reviews.exclude(submission__in=blind_work(assignment))
    by_person = reviews.values("seat__holder__member").annotate(times=Count("pk"), mean=Avg("mark"), last=Max("seat"))
    rows = list(by_person.order_by("-times", "-mean", "last")[:_MOST_REVIEWERS])
    students = Attempt.objects.select_related("member").in_bulk([row["last"] for row in rows])
    return [Reviewer(students[row["last"]], row["times"], mean_share=row["mean"] / top) for row in rows]


def flaggers_of_sound_work(assignment: Assignment) -> list[Reviewer]:
    """Return those whose flags on junk lapsed or were dismissed, with how many of their others were upheld."""
    flags = assignment.flags.filter(kind__in=JUNK)
    mistaken = flags.filter(upheld=False).exclude(task__submission__visibility=Visibility.RETURNED)
    by_person = mistaken.values("reporter__member").annotate(times=Count("pk"), last=Max("reporter"))
    rows = list(by_person.order_by("-times", "-last")[:_MOST_REVIEWERS])
    students = Attempt.objects.select_related("member").in_bulk([row["last"] for row in rows])
    right = flags.filter(upheld=True, reporter__member__in=[row["reporter__member"] for row in rows])
    upheld = Counter(right.values_list("reporter__member", flat=True))
    return [Reviewer(students[row["last"]], row["times"], upheld=upheld[row["reporter__member"]]) for row in rows]


def _automatic(assignment: Assignment) -> QuerySet[Flag]:
    return assignment.flags.filter(automatic=True, settled_at__isnull=False)
