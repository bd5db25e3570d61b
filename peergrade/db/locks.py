"""The locks, and the one order in which they are taken.

1. The course, for changes to who is in it.
2. The scoring lock. Staff wait here while a large class is scored, and so hold up no student.
3. The assignment: `shared` by students and jobs, `exclusive` for staff actions and phase changes.
4. The planning lock.
5. Attempt, then Submission, FreeSeat, Task, Grade and ScoreDelivery rows.
6. Job rows, last.

SQLite needs none of them: each of its transactions already excludes all others.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from django.db import connection, transaction

from peergrade.db import prepared
from peergrade.models import Assignment, Attempt, Course


class _Lock(IntEnum):
    SCORING = 0
    ASSIGNMENT = 1
    PLANNING = 2


# A row lock alone would let new students overtake a waiting TA for ever; advisory locks queue. The row lock is for
# reading the revision as it is after the wait.
_SHARE = """
SELECT revision FROM peergrade_assignment, pg_advisory_xact_lock_shared(%(key)s) WHERE id = %(assignment)s
FOR SHARE OF peergrade_assignment
"""
SHARED_AND_UNCHANGED = f"({_SHARE}) = %(revision)s"
"""`shared` as a condition of one PostgreSQL statement, given `sharing_values`.

The statement's view of other rows is older than the lock. It still holds if no exclusive lock came between.
"""


def on_postgres(clause: str) -> str:
    return clause if connection.vendor == "postgresql" else ""


def sharing_values(assignment: Assignment) -> dict[str, int]:
    return {"assignment": assignment.pk, "key": _key(assignment, _Lock.ASSIGNMENT), "revision": assignment.revision}


@contextmanager
def shared(assignment: Assignment, *students: Attempt) -> Iterator[None]:
    """Open a transaction in which the assignment cannot close, be released or change. Refresh stale arguments."""
    with transaction.atomic():
        sql = on_postgres(_SHARE) or "SELECT revision FROM peergrade_assignment WHERE id = %(assignment)s"
        [(revision,)] = prepared.fetch(sql, sharing_values(assignment))
        if revision != assignment.revision:
            assignment.refresh_from_db()
            _refresh(assignment, students)
        yield


@contextmanager
def exclusive(assignment: Assignment, *students: Attempt) -> Iterator[None]:
    """Open a transaction that waits for every `shared` one, and that they notice afterwards."""
    with transaction.atomic():
        _take(assignment, _Lock.SCORING)
        _take(assignment, _Lock.ASSIGNMENT)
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
def scoring(assignment: Assignment) -> Iterator[None]:
    """Open a `shared` transaction in which nobody else writes grades."""
    with transaction.atomic():
        _take(assignment, _Lock.SCORING)
        with shared(assignment):
            yield


@contextmanager
def snapshot() -> Iterator[None]:
    """Open a transaction whose reads all agree with each other."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def lock_course(course_id: int) -> None:
    """Lock who is in a course, until the transaction ends. Launches still add members meanwhile."""
    Course.objects.select_for_update(no_key=True).values_list("pk").get(pk=course_id)


def lock_planning(assignment: Assignment) -> None:
    """Take the lock for drawing staff's work and storing a plan, until the transaction ends."""
    _take(assignment, _Lock.PLANNING)


def lock_student(student: Attempt) -> None:
    """Make a student's own double clicks and second tabs queue."""
    Attempt.objects.select_for_update(no_key=True).values_list("pk").get(pk=student.pk)


def _take(assignment: Assignment, lock: _Lock) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_key(assignment, lock)])


def _key(assignment: Assignment, lock: _Lock) -> int:
    return assignment.pk * len(_Lock) + lock


def _refresh(assignment: Assignment, students: tuple[Attempt, ...]) -> None:
    for student in students:
        student.refresh_from_db()
        student.assignment = assignment
        student.loaded_facts = None
