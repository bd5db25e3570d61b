"""Compute grades: those of a pool's waiting students in a job, or at once the few that one change reaches."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import Q

from peergrade.db import locks
from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.mechanism.penalties import Baseline
from peergrade.models import Assignment, Attempt, Grade, Job, Pool, Release, Submission, Task
from peergrade.models.submissions import PRESENT
from peergrade.workflow.allocation import arrivals
from peergrade.workflow.grades.grader import Change, Grader
from peergrade.workflow.grades.mark_table import MarkTable
from peergrade.workflow.grades.recent_work import recent_work
from peergrade.workflow.grades.rows import GradeRow, Student, read_students
from peergrade.workflow.grades.store import store_grades
from peergrade.workflow.grades.work_grade import PeerGrades
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.schedule.pace import pace_of


def grade_pool(assignment: Assignment, pool: PoolId, now: datetime) -> Grader:
    """Compute every grade in the pool that is not frozen. Return the grader, which knows who is ready or waiting.

    Students go on reviewing meanwhile, except during the one pass that releases a whole class.
    """
    released_at = None if pace_of(assignment).retires_work else assignment.released_at
    releases_class = bool(released_at and Pool.objects.filter(pk=pool, scored_at__lt=released_at).exists())
    with locks.exclusive(assignment) if releases_class else locks.scoring(assignment):
        students: Iterable[tuple[Student, GradeRow]]
        if pace_of(assignment).releases_one_by_one:
            students = list(read_students(Q(pk__in=any_of(_still_waiting(assignment, pool)))))
            works = _work_in_grades(students)
            has_marks = Task.objects.filter(submission__in=any_of(works), mark__isnull=False).exists()
            # With no mark to calibrate or to check, finished work has nothing to say.
            marks = MarkTable(assignment, works={*works, *recent_work(pool)} if has_marks else works)
        else:
            students = read_students(Q(pool=pool, grade__work_frozen_at=None))
            marks, has_marks = MarkTable(assignment, pool=pool), True
        peers, baseline = PeerGrades(assignment, marks), marks.baseline(assignment.is_steady)
        # The only released grades that a pass moves are those that `thaw_work_grades` left to it.
        change = Change(Release.Cause.REVIEW_CHANGED)
        grader = Grader(assignment, marks, {pool: baseline}, change, now, peers=peers, is_exclusive=releases_class)
        store_grades(assignment, ((each, old, grader.grade(each, old)) for each, old in students), change.cause, now)
        _note_freeze(assignment, grader)
        # A second worker may have closed the assignment after this job read the clock.
        scored_at = max(now, assignment.closed_at or now, (releases_class and released_at) or now)
        figures = {"method": peers.method, "fallback": peers.fallback, **baseline._asdict()} if has_marks else {}
        Pool.objects.filter(pk=pool).update(scored_at=scored_at, **figures)
    return grader


def regrade(assignment: Assignment, change: Change, now: datetime, *, may_retire: bool = False) -> list[Student]:
    """Bring the grades that a change reaches up to date, and return the students whose result this releases.

    The class mean, the shifts and the grades that peers gave work stay as they are. Needs the exclusive lock.
    """
    pace = pace_of(assignment)
    pools = assignment.pools.all() if pace.releases_one_by_one else assignment.pools.exclude(scored_at=None)
    baselines = {pool.pk: Baseline(pool.class_mean, tuple(pool.shifts or ())) for pool in pools}
    if not baselines:
        return []
    reviewers, authors = set(change.rechecked), set[StudentId]()
    if change.works:
        reviewers.update(Task.objects.filter(submission__in=change.works).values_list("seat_id", flat=True))
        authors.update(Attempt.objects.filter(submission__in=change.works).values_list("pk", flat=True))
    students = list(read_students(Q(pk__in=any_of({*change.students, *reviewers, *authors}), pool__in=baselines)))
    marks = MarkTable(assignment, works=_work_in_grades(students))
    grader = Grader(
        assignment, marks, baselines, change, now, reviewers=reviewers, is_exclusive=True, may_retire=may_retire
    )
    released = store_grades(
        assignment, ((each, old, grader.grade(each, old)) for each, old in students), change.cause, now
    )
    _note_freeze(assignment, grader)
    has_reviewed = [student for student, progress in grader.waiting.items() if not progress.owes_reviews]
    if assignment.serves_reviewers_first and (grader.ready or has_reviewed):
        arrivals.join_queue([*grader.ready, *has_reviewed], now)
        schedule_job(assignment, Job.Kind.SCORE, now)
    elif grader.ready:
        schedule_job(assignment, Job.Kind.SCORE, now)
    return released


def thaw_work_grades(tasks: Iterable[Task]) -> None:
    """Let the next pass grade again any released work whose grade these reviews are in, or would have been.

    For reviews that staff void or restore. A calibrated grade cannot be worked out for one piece of work alone.
    """
    for task in tasks:
        if task.submitted_at:
            frozen = Grade.objects.filter(student__submission=task.submission_id, work_frozen_at__gte=task.submitted_at)
            frozen.update(work_frozen_at=None)


def _note_freeze(assignment: Assignment, grader: Grader) -> None:
    """Tell the reviews that are waiting for the lock that they come after what has been frozen."""
    if grader.frozen_at:
        assignment.frozen_at = max(assignment.frozen_at or grader.frozen_at, grader.frozen_at)
        assignment.save(update_fields=["frozen_at"])


def _still_waiting(assignment: Assignment, pool: PoolId) -> set[StudentId]:
    """Return the students whose work has no frozen grade. Indexes find them, however many have finished."""
    unfrozen = assignment.grades.filter(~Q(source=Grade.Source.NONE), work_frozen_at=None, student__pool=pool)
    if assignment.serves_reviewers_first:
        thawed = unfrozen.filter(reviews_frozen_at__isnull=False).values_list("student_id", flat=True)
        return {*arrivals.waiting(pool).values_list("pk", flat=True), *thawed}
    in_play = Submission.objects.filter(pool=pool, visibility__in=PRESENT, retired_at=None)
    authors = Attempt.objects.filter(submission__in=any_of(in_play.values_list("pk", flat=True)))
    return {*authors.values_list("pk", flat=True), *unfrozen.values_list("student_id", flat=True)}


def _work_in_grades(students: Collection[tuple[Student, GradeRow]]) -> set[WorkId]:
    """Return the work whose marks these students' grades depend on: their own, and what they reviewed."""
    tasks = Task.objects.filter(seat__in=any_of(student.pk for student, _grade in students))
    own = (student.submission_id for student, _grade in students if student.submission_id)
    return {*own, *tasks.values_list("submission_id", flat=True)}
