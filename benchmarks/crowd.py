"""Fill an assignment with a large class in seconds, by writing rows as the workflow would leave them."""

from collections import deque
from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random
from uuid import uuid4

from django.db import transaction
from django.db.models import OuterRef, Subquery

from peergrade.db import bulk
from peergrade.mechanism.ids import StudentId
from peergrade.mechanism.rubric import Criterion, Level, Rubric
from peergrade.models import Assignment, Attempt, Course, Member, Role, Seat, Submission, Task
from peergrade.workflow.assignments.settings import configure

# The same sizes as in the benchmark of Open edX's ORA2: three criteria of four levels, and 1.5 kB of text.
RUBRIC = Rubric(tuple(Criterion(f"Part {c}", tuple(Level(f"Level {p}", p) for p in range(4))) for c in range(3)))
_TEXT = "lorem ipsum dolor " * 83


def open_for_review(course: Course, size: int, now: datetime) -> tuple[Assignment, Member]:
    """An assignment whose `size` students have all handed in, and its instructor. No job has run yet."""
    began, opened = now - timedelta(days=7), now - timedelta(days=1)
    instructor = Member.objects.create(course=course, subject="instructor", lms_role=Role.INSTRUCTOR)
    assignment = Assignment.objects.create(course=course, title="Essay", seed="benchmark")
    configure(assignment, instructor, began, rubric=RUBRIC, submit_by=opened, review_by=now + timedelta(days=1))
    pool = assignment.pools.get()
    for start in range(0, size, 5000):
        members = Member.objects.bulk_create(
            Member(course=course, subject=f"student-{n}", name=f"Student {n}", lms_role=Role.STUDENT)
            for n in range(start, min(size, start + 5000))
        )
        students = Attempt.objects.bulk_create(
            Attempt(assignment=assignment, pool=pool, member=member, joined_at=began) for member in members
        )
        Submission.objects.bulk_create(
            Submission(author=student, assignment=assignment, pool=pool, text=_TEXT, submitted_at=began)
            for student in students
        )
    own = Submission.objects.filter(author=OuterRef("pk")).values("pk")
    assignment.attempts.update(submission=Subquery(own))
    return assignment, instructor


@transaction.atomic
def finish_reviews(assignment: Assignment, count: int, now: datetime) -> None:
    """Up to `count` more students take the first free seats, and submit all their reviews."""
    waiting = list(assignment.attempts.filter(seat=None).order_by("pk").values_list("pk", "submission_id"))
    pool = assignment.pools.get()
    Random(0).shuffle(waiting)
    queue, seats = deque(waiting), []
    for level, tasks in pool.free_seats.order_by("position").values_list("level", "tasks")[:count]:
        works = [int(work) for work in tasks.strip(",").split(",")]
        if holder := next((student for student in queue if student[1] not in works), None):
            queue.remove(holder)
            seats.append((holder[0], level, works))
    pool.free_seats.all().delete()
    rows = ((holder, assignment.pk, pool.pk, level, now) for holder, level, _ in seats)
    bulk.insert(Seat, ["holder_id", "assignment_id", "pool_id", "level", "taken_at"], rows)
    columns = "public_id assignment_id seat_id submission_id position answers comments summary mark revision"
    times = ["opened_at", "touched_at", "submitted_at"]
    bulk.insert(Task, [*columns.split(), "comments_hidden", *times], _reviews(assignment, seats, now))


def _reviews(
    assignment: Assignment, seats: list[tuple[StudentId, int, list[int]]], now: datetime
) -> Iterator[list[object]]:
    rng = Random(1)
    for holder, _, works in seats:
        for position, work in enumerate(works, start=1):
            answers = [min(3, max(0, round(rng.gauss(1 + work % 7 / 4, 0.6)))) for _ in RUBRIC.criteria]
            comments = [f"Comment {rng.random()} on this part of the work." for _ in answers]
            done = now - timedelta(minutes=rng.uniform(0, 1000))
            review = [answers, comments, "", sum(answers), 1, False]
            yield [uuid4(), assignment.pk, holder, work, position, *review, done - timedelta(minutes=9), done, done]
