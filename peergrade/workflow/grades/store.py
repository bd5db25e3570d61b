"""Put a student's grade together from its parts, and store those that changed."""

from collections.abc import Callable, Collection
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Q

from peergrade.db import bulk
from peergrade.mechanism.penalties import PenaltyRule, review_credit
from peergrade.mechanism.results import final_percent, floor_after_change
from peergrade.models import Assignment, Grade, Job, Participant, Submission
from peergrade.workflow.grades.mark_table import Marks
from peergrade.workflow.outbox import queue_lms_scores, schedule_job, withhold_scores
from peergrade.workflow.schedule.deadlines import submit_deadline


class WorkPart(NamedTuple):
    source: str
    work: float | None = None
    reviews_received: int = 0
    peer_mean: float | None = None
    reviewer_adjustment: float = 0.0
    class_adjustment: float = 0.0
    uncertainty: float | None = None


class _ReviewPart(NamedTuple):
    tasks_given: int
    reviews_done: int
    checks: list[list[Any]]
    penalty: float | None
    credit: float


class _Total(NamedTuple):
    deduction: float = 0.0
    computed: float | None = None
    floor: float | None = None
    final: float | None = None
    released_at: datetime | None = None


class _Student(NamedTuple):
    pk: int
    submission__status: str | None
    submission__submitted_at: datetime | None
    seat: int | None
    submit_extension: datetime | None
    review_extension: datetime | None
    found_nothing_at: datetime | None
    override: float | None


_Parts = tuple[WorkPart, _ReviewPart, _Total]
_COLUMNS = (*WorkPart._fields, *_ReviewPart._fields, *_Total._fields)

PeerGrader = Callable[[int, WorkPart | None, bool], WorkPart]
"""From a work's id, its stored part and whether that was released: what its peers' marks make of it."""


def write_grades(
    assignment: Assignment,
    marks: Marks,
    rule: PenaltyRule,
    by_peers: PeerGrader,
    now: datetime,
    *,
    students: Collection[int] | None = None,
    liable: Collection[int] = (),
) -> None:
    """A released grade falls only for `liable` students, or by a student's own new review. If it moves, it is owed."""
    scope = Q(assignment=assignment) if students is None else Q(pk__in=students)
    stored = {row[0]: _split(row[1:]) for row in Grade.objects.filter(scope).values_list("pk", *_COLUMNS)}
    graded = Q(submission__isnull=False) | Q(override__isnull=False) | Q(grade__isnull=False)
    people = Participant.objects.filter(scope, graded).order_by("pk").values_list(*_Student._fields)

    rows, owed, withheld, any_released = [], {}, [], False
    for student in map(_Student._make, people):
        old = stored.get(student.pk)
        before = old[2] if old else _Total()
        work = _work_part(student, marks, by_peers, old)
        review = _review_part(student, marks, rule)
        # A floor must not shelter a careless review made after release.
        reviewed_since = old is not None and review.reviews_done > old[1].reviews_done
        total = _total(assignment, student, work, review, before, reviewed_since or student.pk in liable, now)
        if (work, review, total) != old:
            rows.append((student.pk, assignment.pk, *work, *review, *total))
        newly_released = total.released_at != before.released_at
        any_released |= newly_released
        if total.released_at and total.final is not None and (newly_released or total.final != before.final):
            owed[student.pk] = total.final
        elif before.released_at and before.final is not None and total.final is None:
            withheld.append(student.pk)

    bulk.insert(Grade, ("participant_id", "assignment_id", *_COLUMNS), rows, replace=True)
    queue_lms_scores(assignment, owed, now)
    withhold_scores(withheld)
    if rows:
        schedule_job(assignment, Job.Kind.SUMMARISE, now)
    if any_released:
        schedule_job(assignment, Job.Kind.NOTIFY, now)


def _work_part(student: _Student, marks: Marks, by_peers: PeerGrader, old: _Parts | None) -> WorkPart:
    if student.submission__status in {None, Submission.Status.WITHDRAWN}:
        return WorkPart(Grade.Source.NONE.value)
    part = by_peers(student.pk, old[0] if old else None, bool(old and old[2].released_at))
    if student.pk in marks.staff_scores:
        return WorkPart(Grade.Source.STAFF.value, marks.staff_scores[student.pk], part.reviews_received, part.peer_mean)
    return part


def _review_part(student: _Student, marks: Marks, rule: PenaltyRule) -> _ReviewPart:
    checks = marks.checks(student.pk, rule)
    penalty = rule.penalty([check.loss for check in checks])
    given, done = marks.tasks_given[student.pk], len(marks.reviews.get(student.pk, ()))
    stayed_away = student.seat is None and student.found_nothing_at is None
    credit = 0.0 if stayed_away else review_credit(done, given, penalty)
    return _ReviewPart(given, done, [list(check) for check in checks], penalty, credit)


def _total(
    assignment: Assignment,
    student: _Student,
    work: WorkPart,
    review: _ReviewPart,
    before: _Total,
    liable: bool,
    now: datetime,
) -> _Total:
    deadline, handed_in = submit_deadline(assignment, student.submit_extension), student.submission__submitted_at
    deduction = assignment.late_deduction if deadline and handed_in and handed_in > deadline else 0.0
    computed = floor = None
    if work.work is not None:
        computed = final_percent(work.work, deduction, review.credit, assignment.review_weight)
    has_work = work.source != Grade.Source.NONE
    if not has_work:
        # Kept in case they are reinstated.
        floor = before.floor
    elif before.released_at:
        if computed is None:
            # Its only review was voided. The released grade stands while the work waits for staff.
            floor = max((held for held in (before.computed, before.floor) if held is not None), default=None)
        else:
            was = computed if before.computed is None else before.computed
            floor = floor_after_change(was, before.floor, computed, liable)
    earned = floor if has_work and floor is not None else computed
    final = earned if student.override is None else student.override
    due = final is not None and _is_due_for_release(assignment, student, review, now)
    return _Total(deduction, computed, floor, final, before.released_at or (now if due else None))


def _is_due_for_release(assignment: Assignment, student: _Student, review: _ReviewPart, now: datetime) -> bool:
    if assignment.released_at is None:
        overridden = student.override is not None and student.submission__status in {None, Submission.Status.WITHDRAWN}
        return assignment.self_paced and (overridden or student.submission__status == Submission.Status.RETIRED)
    extended = student.review_extension is not None and now < student.review_extension
    return not extended or 0 < review.tasks_given == review.reviews_done


def _split(row: tuple[Any, ...]) -> _Parts:
    first, second = len(WorkPart._fields), len(WorkPart._fields) + len(_ReviewPart._fields)
    return WorkPart._make(row[:first]), _ReviewPart._make(row[first:second]), _Total._make(row[second:])
