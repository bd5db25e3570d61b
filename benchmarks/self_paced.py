"""A self-paced course with a long history, and what each further student costs in it."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import count

from django.utils import timezone

from benchmarks import crowd
from benchmarks.scratch import settle_database
from benchmarks.steps import Stopwatch
from peergrade.jobs.runner import run_due
from peergrade.models import Assignment, Job, Member, Release, Role, Task
from peergrade.sandbox.classmates import Classmates
from peergrade.workflow.allocation.plan import rebuild
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.submissions.hand_in import hand_in
from tests.support.cast import make_course

_REVIEWING = 0.7
_BETWEEN_ARRIVALS = timedelta(minutes=15)


def with_history(finished: int) -> Assignment:
    """Return an assignment in which this many have their results, beside the 30% who handed in and never reviewed.

    A class with deadlines is graded and then made self-paced, which is far quicker than playing each arrival.
    """
    then = timezone.now() - timedelta(days=10)
    assignment, instructor = crowd.open_for_review(make_course(), round(finished / _REVIEWING), then)
    settle_database()
    rebuild(assignment, then, look_ahead=finished)
    crowd.finish_reviews(assignment, finished, then)
    settle_database()
    _classmates(assignment).score_owed(instructor, then)
    transitions.close_reviewing(assignment, instructor, then)
    assignment.closed_at = assignment.released_at = assignment.frozen_at = then
    assignment.save()
    run_due(then, [Job.Kind.SCORE])
    assignment.pools.update(scored_at=then - timedelta(seconds=1))
    assignment.jobs.update(due_at=then)
    run_due(then, [Job.Kind.SCORE])

    absent = assignment.attempts.filter(seat=None)
    Release.objects.filter(student__in=absent).delete()
    assignment.grades.filter(student__in=absent).delete()
    assignment.submissions.exclude(author__in=absent).update(retired_at=then, first_given_at=then)
    ended = dict.fromkeys(["submit_by", "review_by", "closed_at", "released_at"])
    Assignment.objects.filter(pk=assignment.pk).update(self_paced=True, needs_reviews=True, **ended)
    assignment.refresh_from_db()
    settle_database()
    assert assignment.grades.exclude(reviews_frozen_at=None).count() >= 0.99 * finished
    return assignment


def arrivals(watch: Stopwatch, assignment: Assignment) -> Iterator[int]:
    """One student after another hands in and reviews, and the pass that they ask for releases an earlier one."""
    classmates, now = _classmates(assignment), timezone.now()
    staff = assignment.course.members.get(lms_role=Role.INSTRUCTOR)
    for number in count():
        now += _BETWEEN_ARRIVALS
        member = Member.objects.create(course=assignment.course, subject=f"late-{number}", lms_role=Role.STUDENT)
        student = enrol(assignment, member, now)
        hand_in(student, "An essay.", now)
        with watch.timing("self-paced: draw staff's sample"):
            rebuild(assignment, now)
        with watch.timing("self-paced: give a student all k tasks"):
            take_seat(student, now)
        classmates.score_owed(staff, now)
        for task in Task.objects.filter(seat=student.pk):
            classmates.review(student, task, now)
        with watch.timing("self-paced: a pass"):
            run_due(now, [Job.Kind.SCORE])
        yield number


def _classmates(assignment: Assignment) -> Classmates:
    return Classmates(assignment, lambda work: (1 + work % 7 / 4) / 3)
