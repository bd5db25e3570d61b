"""The locks, and the one order in which they are taken.

1. The assignment's row: `shared` by students and jobs, `exclusive` for staff actions and phase changes.
2. `one_at_a_time`, for planning seats or for scoring (never both).
3. Participant, then Submission, FreeSeat, Task, Grade and ScoreDelivery rows.
4. Job rows, last.

SQLite needs none of them: each of its transactions already excludes all others.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from django.db import connection, transaction

from peergrade.models.assignments import Assignment, Participant


class Activity(IntEnum):
    PLANNING = 1
    SCORING = 2


def on_postgres(clause: str) -> str:
    return clause if connection.vendor == "postgresql" else ""


@contextmanager
def shared(assignment: Assignment, *students: Participant) -> Iterator[None]:
    """A transaction in which the assignment cannot close, be released or change. Stale arguments are refreshed."""
    with transaction.atomic():
        with connection.cursor() as cursor:
            sql = f"SELECT revision FROM peergrade_assignment WHERE id = %s {on_postgres('FOR SHARE')}"
            cursor.execute(sql, [assignment.pk])
            (revision,) = cursor.fetchone()
        if revision != assignment.revision:
            assignment.refresh_from_db()
            _refresh(assignment, students)
        yield


@contextmanager
def exclusive(assignment: Assignment, *students: Participant) -> Iterator[None]:
    """A transaction that waits for every `shared` one, and that they notice afterwards."""
    with transaction.atomic():
        assignment.refresh_from_db(from_queryset=Assignment.objects.select_for_update())
        assignment.revision += 1
        assignment.save(update_fields=["revision"])
        _refresh(assignment, students)
        try:
            yield
        except BaseException:
            # The rollback undoes the row but not this object, which must now look stale.
            assignment.revision = -1
            raise


@contextmanager
def snapshot() -> Iterator[None]:
    """For several reads that must agree with each other."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def one_at_a_time(assignment: Assignment, activity: Activity) -> None:
    """Held until the transaction ends."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [assignment.pk * len(Activity) + activity])


def lock_student(student: Participant) -> None:
    """Makes a student's own double clicks and second tabs queue."""
    Participant.objects.select_for_update(no_key=True).values_list("pk").get(pk=student.pk)


def _refresh(assignment: Assignment, students: tuple[Participant, ...]) -> None:
    for student in students:
        student.refresh_from_db()
        student.assignment = assignment
