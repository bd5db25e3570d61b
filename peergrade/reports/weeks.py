"""A self-paced assignment week by week. Each query reads one week through an index, however long the course has run."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from math import ceil
from zoneinfo import ZoneInfo

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet, Subquery

from peergrade.db.expressions import any_of
from peergrade.models import Assignment, Attempt, Grade, LogEntry, Task
from peergrade.workflow.grades.passing import passed

_WEEKS = 6
_WEEK = timedelta(days=7)
_MOST_WAITS = 1000
_Action = LogEntry.Action
_DECISIONS = (_Action.RULE, _Action.FLAG, _Action.COPY, _Action.UNDO)


@dataclass(frozen=True)
class Week:
    first_day: date
    last_day: date
    arrivals: int
    """People who handed in for the first time."""
    further_attempts: int
    results: int
    passes: int
    median_wait: timedelta | None
    """From a student's last review to their result."""
    long_wait: timedelta | None
    """Nine in ten waited no longer."""
    staff_scores: int
    staff_decisions: int
    """On appeals, flags, copies and automatic decisions."""
    returned: int

    @property
    def pass_rate(self) -> float | None:
        return self.passes / self.results if self.results else None

    @property
    def staff_work(self) -> int:
        return self.staff_scores + self.staff_decisions


def recent_weeks(assignment: Assignment, now: datetime) -> list[Week]:
    """Return today with the six days before it, then earlier weeks, back to the start. Days are the assignment's."""
    zone = ZoneInfo(assignment.time_zone)
    today, opened = (moment.astimezone(zone).date() for moment in (now, assignment.configured_at or now))
    last_days = (today - number * _WEEK for number in range(_WEEKS))
    return [_week(assignment, day - timedelta(days=6), day) for day in last_days if day == today or day >= opened]


def waiting_for_result(assignment: Assignment) -> QuerySet[Attempt]:
    """Return those who have done their reviews and wait, where reviewers are served first."""
    served = Attempt.objects.filter(pool__in=assignment.pools.all(), waiting_since__isnull=False, seat__isnull=False)
    return served.exclude(Exists(Task.objects.unfinished().filter(seat=OuterRef("pk"))))


def _week(assignment: Assignment, first_day: date, last_day: date) -> Week:
    zone = ZoneInfo(assignment.time_zone)
    start, end = (datetime.combine(day, time.min, zone) for day in (first_day, last_day + timedelta(days=1)))

    def within(field: str) -> Q:
        return Q(**{f"{field}__gte": start, f"{field}__lt": end})

    work = assignment.submissions.filter(within("submitted_at")).aggregate(
        all=Count("pk"), first=Count("pk", filter=Q(author__number=1))
    )
    staff = assignment.log.filter(within("at")).aggregate(
        scores=Count("pk", filter=Q(action__in=[_Action.SCORE, _Action.CORRECT])),
        decisions=Count("pk", filter=Q(action__in=_DECISIONS)),
    )
    returns = assignment.flags.filter(within("settled_at"), automatic=True, upheld=True)
    results = assignment.grades.filter(within("released_at"), final__isnull=False).exclude(source=Grade.Source.NONE)
    ids = list(results.order_by("released_at").values_list("pk", flat=True))
    # A busy week's waits come from results spread evenly over it.
    waits = _waits(Grade.objects.filter(pk__in=any_of(ids[:: ceil(len(ids) / _MOST_WAITS)]))) if ids else []
    return Week(
        first_day=first_day,
        last_day=last_day,
        arrivals=work["first"],
        further_attempts=work["all"] - work["first"],
        results=len(ids),
        passes=results.filter(passed(assignment, "")).count() if ids and assignment.pass_mark else 0,
        median_wait=_percentile(waits, 50),
        long_wait=_percentile(waits, 90),
        staff_scores=staff["scores"],
        staff_decisions=staff["decisions"],
        returned=returns.values("task__submission").distinct().count(),
    )


def _waits(results: QuerySet[Grade]) -> list[timedelta]:
    """Return the waits, shortest first, of those who had done all their reviews when their result came."""
    tasks = Task.objects.given().filter(seat=OuterRef("pk"))
    last = Subquery(tasks.values("seat").annotate(at=Max("submitted_at")).values("at"))
    finished = results.exclude(Exists(tasks.unfinished())).annotate(last=last)
    return sorted(out - done for out, done in finished.values_list("released_at", "last") if done and done <= out)


def _percentile(ordered: list[timedelta], percent: int) -> timedelta | None:
    return ordered[ceil(len(ordered) * percent / 100) - 1] if ordered else None
