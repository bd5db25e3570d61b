"""Time each step of one assignment, in-process, for a class of a given size."""

import resource
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from random import Random
from typing import Any

from django.db import connection
from django.urls import reverse
from django.utils import timezone

from benchmarks import crowd
from benchmarks.scratch import settle_database
from peergrade.jobs.runner import run_due
from peergrade.mechanism.ids import MemberId, StudentId
from peergrade.models import Assignment, Attempt, Job, Member, Task
from peergrade.reports.summary import summarise
from peergrade.sandbox.classmates import Classmates
from peergrade.web.student.tasks import own_task
from peergrade.workflow.allocation.plan import rebuild
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.disputes import appeals
from peergrade.workflow.grades.scoring_job import run_scoring_job
from peergrade.workflow.members.enrolment import load_student
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.validation import ReviewInput
from tests.support.cast import client_for, make_course

_SAMPLES, _WARM_UP = 200, 3
_TYPED = ReviewInput([1, 2, 3], ["ok"] * 3, "Good work.")
_PAGES = {"dashboard": "instructor:dashboard", "student table": "staff:students", "queue": "staff:queue"}


@dataclass(frozen=True)
class Figure:
    """Medians over the samples, and the peak memory of the process that took them."""

    ms: float
    queries: int
    megabytes: int


class Stopwatch:
    def __init__(self) -> None:
        self._samples: dict[str, list[tuple[float, int]]] = {}

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        queries = 0

        def count(execute: Callable[..., Any], *arguments: Any) -> Any:
            nonlocal queries
            queries += 1
            return execute(*arguments)

        with connection.execute_wrapper(count):
            start = time.perf_counter()
            yield
            self._samples.setdefault(name, []).append((1000 * (time.perf_counter() - start), queries))

    def figures(self) -> dict[str, Figure]:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        kept = {name: samples[_WARM_UP:] or samples for name, samples in self._samples.items()}
        return {
            name: Figure(statistics.median(ms for ms, _ in rows), statistics.median_high(n for _, n in rows), peak)
            for name, rows in kept.items()
        }


_Step = Callable[[Stopwatch, Assignment, Member], None]


def measure(size: int) -> dict[str, Figure]:
    assignment, instructor = crowd.open_for_review(make_course(), size, timezone.now())
    figures: dict[str, Figure] = {}
    for step in _STEPS:
        settle_database()
        connection.close()
        # A process for each step, so that each has a peak memory of its own.
        with get_context("fork").Pool(1) as process:
            figures |= process.apply(_run, (step, assignment.pk, instructor))
    return figures


def _run(step: _Step, assignment_id: int, instructor: Member) -> dict[str, Figure]:
    watch = Stopwatch()
    step(watch, Assignment.objects.get(pk=assignment_id), instructor)
    return watch.figures()


def _plan(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    size = assignment.submissions.count()
    with watch.timing("plan and store seats for everyone"):
        rebuild(assignment, timezone.now(), look_ahead=size)


def _half_review(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    crowd.finish_reviews(assignment, assignment.submissions.count() // 2, timezone.now())


def _rebuild(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    with watch.timing("rebuild, half the class seated"):
        rebuild(assignment, timezone.now())


def half_reviewed(size: int) -> Assignment:
    """A class as `measure` has it when its students arrive."""
    assignment, instructor = crowd.open_for_review(make_course(), size, timezone.now())
    for step in _STEPS[: _STEPS.index(_arrive)]:
        settle_database()
        step(Stopwatch(), assignment, instructor)
    settle_database()
    return assignment


def arrivals(watch: Stopwatch, assignment: Assignment) -> Iterator[int]:
    """One student after another takes a seat and reviews. Loading is timed too, done as the pages do it."""
    for student_id, member_id in _waiting(assignment, _SAMPLES):
        with watch.timing("give a student all k tasks"):
            take_seat(_student(assignment, member_id), timezone.now())
        for task_id in Task.objects.filter(seat=student_id).values_list("public_id", flat=True):
            with watch.timing("store a review"):
                student = _student(assignment, member_id)
                submit_review(student, own_task(student, task_id), _TYPED, timezone.now())
        yield student_id


def _arrive(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    list(arrivals(watch, assignment))
    assignment.pools.get().free_seats.all().delete()
    for _, member_id in _waiting(assignment, 30):
        with watch.timing("give tasks, no seat free"):
            take_seat(_student(assignment, member_id), timezone.now())


def _waiting(assignment: Assignment, count: int) -> list[tuple[StudentId, MemberId]]:
    waiting = assignment.attempts.filter(seat=None).order_by("pk").values_list("pk", "member")
    return Random(0).sample(list(waiting), count)


def _student(assignment: Assignment, member_id: MemberId) -> Attempt:
    student = load_student(assignment.public_id, member_id)
    assert student
    return student


def _all_review(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    size, now = assignment.submissions.count(), timezone.now()
    rebuild(assignment, now, look_ahead=size)
    crowd.finish_reviews(assignment, size, now)
    Classmates(assignment, lambda work: (1 + work % 7 / 4) / 3).score_owed(instructor, now)
    transitions.close_reviewing(assignment, instructor, now)


def _grade(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    with watch.timing("grade the whole class"):
        run_scoring_job(assignment, timezone.now())
    assert assignment.grades.filter(source="calibrated").exists()


def _release(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    with watch.timing("release and fill the outbox"):
        transitions.release(assignment, instructor, timezone.now(), confirmed=True)
        run_due(timezone.now(), [Job.Kind.SCORE])


def _appeal(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    for work in assignment.submissions.filter(staff_task=None)[:30]:
        appeals.appeal(work.author, None, "Too low", timezone.now())
        with watch.timing("rule on an appeal and recompute"):
            appeals.rule(work, instructor, _TYPED, "Read again", timezone.now())


def _summarise(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    with watch.timing("dashboard job"):
        summarise(assignment, timezone.now())


def _pages(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    client = client_for(instructor, SERVER_NAME="127.0.0.1")
    urls = {name: reverse(route, args=[assignment.public_id]) for name, route in _PAGES.items()}
    urls["grades"] = reverse("instructor:grades", args=[assignment.public_id])
    urls["student search"] = f"{urls['student table']}?q=Student+77"
    for name, url in urls.items():
        for _ in range(_WARM_UP + 7):
            with watch.timing(f"page: {name}"):
                assert client.get(url).status_code == 200


def _exports(watch: Stopwatch, assignment: Assignment, instructor: Member) -> None:
    client = client_for(instructor, SERVER_NAME="127.0.0.1")
    for name in ("grades.csv", "reviews.csv", "audit.json", "submissions.zip"):
        with watch.timing(f"export: {name}"):
            response = client.get(reverse("instructor:export", args=[assignment.public_id, name]))
            assert sum(map(len, response.streaming_content)) > assignment.submissions.count()


_STEPS: list[_Step] = [
    *(_plan, _half_review, _rebuild, _arrive, _all_review),
    *(_grade, _release, _appeal, _summarise, _pages, _exports),
]
