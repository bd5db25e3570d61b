"""With no class deadlines, each student's result is released when it is ready."""

from datetime import datetime

from django.db.models import F, Q

from peergrade.db import locks
from peergrade.models import Assignment, Grade, StaffTask, Submission
from peergrade.workflow.allocation.planner_input import enough_reviews, pooled
from peergrade.workflow.allocation.replacements import discard_free_seats
from peergrade.workflow.allocation.staff_sample import draw_cover
from peergrade.workflow.grades.compute import rescore

_BATCH = 500
_FINISHED = Q(tasks_given__gt=0, reviews_done=F("tasks_given"))


def overdue(assignment: Assignment, now: datetime) -> Q:
    """Selects the grades of students who are past the longest wait."""
    waited = Q(participant__submission__submitted_at__lte=now - assignment.longest_wait)
    return waited & (Q(participant__review_extension=None) | Q(participant__review_extension__lte=now))


def any_overdue(assignment: Assignment, now: datetime) -> bool:
    return pooled(assignment).filter(submitted_at__lte=now - assignment.longest_wait).exists()


def release_ready(assignment: Assignment, now: datetime) -> None:
    """Goes by the stored grades, so the class must just have been scored."""
    waiting = Q(participant__submission__status__in=[Submission.Status.POOLED, Submission.Status.REMOVED])
    staff_will_score = StaffTask.objects.filter(assignment=assignment, submitted_at=None).values("pk")
    reviewed = Q(source=Grade.Source.STAFF) | Q(reviews_received__gte=enough_reviews(assignment))
    complete = reviewed & _FINISHED & Q(penalty__isnull=False) & ~Q(pk__in=staff_will_score)
    grades = assignment.grades.filter(waiting)

    ready = list(grades.filter(complete | overdue(assignment, now), final__isnull=False).values_list("pk", flat=True))
    for start in range(0, len(ready), _BATCH):
        batch = ready[start : start + _BATCH]
        with locks.exclusive(assignment):
            # Its author is about to know its marks, so it must never become a new task.
            retired = Submission.objects.filter(pk__in=batch).exclude(status=Submission.Status.WITHDRAWN)
            retired.update(status=Submission.Status.RETIRED)
            rescore(assignment, batch, now)
            discard_free_seats(assignment, now)

    half_way = Q(participant__submission__submitted_at__lte=now - assignment.longest_wait / 2)
    if unchecked := set(grades.filter(_FINISHED, half_way, penalty=None).values_list("pk", flat=True)):
        with locks.shared(assignment):
            locks.lock_planning(assignment)
            draw_cover(assignment, now, among=unchecked)
