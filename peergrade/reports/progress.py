"""How far a class has come: the counts, their course over time, and the spread of reviews and grades."""

from collections.abc import Iterable
from datetime import datetime
from math import inf

import numpy as np
from django.db.models import Count, F, Max, QuerySet

from peergrade.mechanism.columns import Floats
from peergrade.mechanism.ids import MemberId, StudentId, WorkId
from peergrade.models import Assignment, Submission, Task, Visibility
from peergrade.models.seats import COUNTED
from peergrade.reports.figures import Distribution, Progress, Timeline
from peergrade.workflow.grades.mark_table import MarkTable

_MOMENTS = 61
_BINS = 10


def handed_in(assignment: Assignment) -> QuerySet[Submission]:
    return assignment.submissions.exclude(visibility=Visibility.WITHDRAWN)


def progress(assignment: Assignment, now: datetime) -> tuple[Progress, Timeline | None]:
    tasks = Task.objects.given().filter(assignment=assignment)
    by_seat = tasks.values("seat").annotate(
        given=Count("pk"), done=Count("pk", filter=COUNTED), last=Max("submitted_at")
    )
    # Everyone counts once, from the first time that they reached a step.
    people = dict(assignment.attempts.values_list("pk", "member_id"))
    work = _first_times(people, handed_in(assignment).values_list("author_id", "submitted_at"))
    seats = _first_times(people, assignment.seats.filter(holder__excluded_at=None).values_list("pk", "taken_at"))
    finishes = _first_times(people, by_seat.filter(done=F("given")).values_list("seat", "last"))
    joined = assignment.attempts.filter(excluded_at=None, superseded=False).count()
    reviews = tasks.counted().count()
    counts = Progress(joined=joined, handed_in=len(work), seated=len(seats), finished=len(finishes), reviews=reviews)
    if not len(work):
        return counts, None

    events = np.concatenate([work, seats, finishes])
    start = min(float(events.min()), (assignment.configured_at or now).timestamp())
    end = max(float(events.max()), (assignment.closed_at or now).timestamp())
    moments = np.linspace(start, end, _MOMENTS)
    first, second, third = (np.searchsorted(times, moments, side="right").tolist() for times in (work, seats, finishes))
    return counts, Timeline(start=start, end=end, handed_in=first, seated=second, finished=third)


def works_by_review_count(assignment: Assignment, marks: MarkTable) -> list[int]:
    counts = [0] * (assignment.reviews_per_student + 2)
    for work in handed_in(assignment).exclude(visibility=Visibility.RETURNED).values_list("pk", flat=True):
        counts[min(len(marks.peer_values(work)), len(counts) - 1)] += 1
    return counts


def peer_means(marks: MarkTable) -> dict[WorkId, float]:
    return {work: mean for work in marks.values if (mean := marks.peer_mean(work)) is not None}


def distribution(assignment: Assignment, means: dict[WorkId, float]) -> Distribution | None:
    grades = assignment.grades.filter(final__isnull=False, student__outranked=False)
    # Until reviewing ends for a student, their final grade lacks the credit that they have yet to earn.
    finals = list(
        (grades if assignment.closed_at else grades.exclude(released_at=None)).values_list("final", flat=True)
    )
    shares = np.array(finals, dtype=float) / 100 if finals else np.array(list(means.values()))
    if not len(shares):
        return None
    # The tiny term keeps an exact 70% from falling into the bin below.
    bins = np.minimum((shares * _BINS + 1e-9).astype(int), _BINS - 1)
    counts = np.bincount(bins, minlength=_BINS).tolist()
    return Distribution(
        is_final=bool(finals), counts=counts, mean=float(shares.mean()), median=float(np.median(shares))
    )


def _first_times(people: dict[StudentId, MemberId], events: Iterable[tuple[StudentId, datetime]]) -> Floats:
    first: dict[MemberId, float] = {}
    for student, moment in events:
        # A student who joined since `people` was read counts next time.
        if person := people.get(student):
            first[person] = min(moment.timestamp(), first.get(person, inf))
    return np.sort(list(first.values()))
