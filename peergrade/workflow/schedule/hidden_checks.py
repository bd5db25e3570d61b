"""When a student whose result is out may see each check. A reference is hidden while anyone could still use it."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from peergrade.mechanism.ids import WorkId
from peergrade.models import Attempt, Grade, Submission, Task, Visibility
from peergrade.workflow.schedule.pace import pace_of

_JOBS_MAY_LAG = timedelta(minutes=10)


def hidden_until(student: Attempt, since: datetime, now: datetime) -> dict[WorkId, datetime]:
    """Return the work that this student reviewed whose reference was hidden after `since`, and until when at most."""
    works = set(Task.objects.filter(seat=student.pk).values_list("submission_id", flat=True))
    until: dict[WorkId, datetime] = {}
    if works:
        for work, end in (*_open_tasks(student, works, since), *_assignable(student, works, since, now)):
            if since < end:
                until[work] = max(end, until.get(work, end))
    return until


def _open_tasks(student: Attempt, works: set[WorkId], since: datetime) -> Iterator[tuple[WorkId, datetime]]:
    """Yield the work on which a review could still be written or changed, with its reviewer's deadline."""
    pace = pace_of(student.assignment)
    frozen_at = Grade.objects.filter(pk=student.pk).values_list("reviews_frozen_at", flat=True).first()
    tasks = Task.objects.given().filter(submission__in=works)
    rows = tasks.values_list(
        "submission_id",
        "seat_id",
        "submitted_at",
        "voided_at",
        "seat__holder__grade__reviews_frozen_at",
        "seat__holder__review_extension",
        "seat__holder__submission__submitted_at",
        "seat__holder__excluded_at",
        "seat__holder__member__left_at",
    )
    for work, holder, submitted_at, voided_at, their_result_at, extension, handed_in, excluded_at, left_at in rows:
        if submitted_at and submitted_at <= since:
            in_this_result = voided_at is None and frozen_at is not None and submitted_at <= frozen_at
            if their_result_at or in_this_result:
                continue
        if deadline := pace.review_deadline(extension, handed_in):
            deadline = min(deadline, excluded_at or deadline)
            if holder != student.pk:
                deadline = min(deadline, left_at or deadline)
            # Shown which of their finished reviews were checked, a student could tell which open task is.
            yield from ((each, deadline) for each in (works if holder == student.pk else [work]))


def _assignable(
    student: Attempt, works: set[WorkId], since: datetime, now: datetime
) -> Iterator[tuple[WorkId, datetime]]:
    """Yield the work that could still be given to a new reviewer, and until when."""
    pace = pace_of(student.assignment)
    last_seat = None if pace.releases_one_by_one else pace.assignable_until(since)
    readable = Submission.objects.filter(pk__in=works, visibility=Visibility.OPEN)
    for work, retired_at, handed_in, extension in readable.values_list(
        "pk", "retired_at", "submitted_at", "author__review_extension"
    ):
        if retired_at:
            yield work, min(retired_at, now)
        elif last_seat:
            yield work, last_seat
        else:
            # It is retired with its author's result, which is due by their deadline but needs a job to run.
            yield work, max(pace.review_deadline(extension, handed_in) or now, now + _JOBS_MAY_LAG)
