"""The SQL that turns a free seat into a student's. Its cost does not depend on the size of the class."""

from datetime import datetime

from django.db import DEFAULT_DB_ALIAS, connection

from peergrade.db import locks, prepared
from peergrade.mechanism.hierarchy import PlannedSeat
from peergrade.models import Job, Participant, Seat, Task
from peergrade.workflow.outbox import schedule_job

# The first free seat whose superior is seated, and that holds neither the student's work nor their reviewers'.
# The inner LIMIT keeps the database from testing and sorting every free seat.
# Only the chosen row is locked: a student who finds none goes on to wait for a rebuild, which deletes these rows.
_FIRST_FIT = """
SELECT free.id FROM (
    SELECT * FROM peergrade_freeseat WHERE assignment_id = %(assignment)s ORDER BY plan, position LIMIT 40
) free JOIN peergrade_freeseat chosen ON chosen.id = free.id
WHERE free.tasks NOT LIKE %(own_work)s
AND (
    SELECT id FROM peergrade_freeseat
    WHERE assignment_id = free.assignment_id AND plan = free.plan AND position = free."after"
) IS NULL
AND (
    SELECT id FROM peergrade_task
    WHERE submission_id = %(student)s AND free.tasks LIKE '%%,' || seat_id || ',%%' LIMIT 1
) IS NULL
{conditions}
ORDER BY free.plan, free.position LIMIT 1 {lock}
"""
_SKIP_LOCKED = "FOR UPDATE OF chosen SKIP LOCKED"

_MAY_SIT = f"""
AND {locks.SHARED_AND_UNCHANGED}
AND EXISTS (SELECT 1 FROM peergrade_submission WHERE author_id = %(student)s AND status <> 'withdrawn')
AND NOT EXISTS (SELECT 1 FROM peergrade_seat WHERE holder_id = %(student)s)
"""
_SIT_AT_ONCE = f"""
WITH taken AS (
    DELETE FROM peergrade_freeseat
    WHERE id = ({_FIRST_FIT.format(conditions=_MAY_SIT, lock=_SKIP_LOCKED)}) AND NOT low_water
    RETURNING level, string_to_array(btrim(tasks, ','), ',')::bigint[] AS works
), tasks AS (
    INSERT INTO peergrade_task (
        public_id, assignment_id, seat_id, submission_id, position, touched_at, summary, revision, comments_hidden
    ) SELECT gen_random_uuid(), %(assignment)s, %(student)s, work, place, %(now)s, '', 0, false
    FROM taken, unnest(works) WITH ORDINALITY AS given(work, place)
)
INSERT INTO peergrade_seat (holder_id, assignment_id, level, taken_at)
SELECT %(student)s, %(assignment)s, level, %(now)s FROM taken RETURNING holder_id, assignment_id, level, taken_at
"""


def sit_at_once(student: Participant, now: datetime) -> Seat | None:
    """The shared lock, `take_free_seat` and `sit` in one statement, which needs PostgreSQL.

    For a student whom the settings in hand allow to review. Does nothing unless those are still current, the student
    has handed in and has no seat, and a free seat fits that does not call for a rebuild.
    """
    if connection.vendor != "postgresql":
        return None
    values = {**_values(student), **locks.sharing_values(student.assignment), "now": now}
    found = prepared.fetch(_SIT_AT_ONCE, values)
    return (
        Seat.from_db(DEFAULT_DB_ALIAS, ["holder_id", "assignment_id", "level", "taken_at"], found[0]) if found else None
    )


def take_free_seat(student: Participant, now: datetime) -> PlannedSeat | None:
    """Needs the shared lock."""
    first_fit = _FIRST_FIT.format(conditions="", lock=locks.on_postgres(_SKIP_LOCKED))
    sql = f"DELETE FROM peergrade_freeseat WHERE id = ({first_fit}) RETURNING level, tasks, low_water"
    if not (found := prepared.fetch(sql, _values(student))):
        return None
    [(level, tasks, low_water)] = found
    if low_water:
        schedule_job(student.assignment, Job.Kind.REBUILD, now)
    return PlannedSeat(level, [int(work) for work in tasks.strip(",").split(",")], after=None)


def sit(student: Participant, planned: PlannedSeat, now: datetime) -> Seat:
    """Needs the shared lock."""
    seat = Seat.objects.create(holder_id=student.pk, assignment=student.assignment, level=planned.level, taken_at=now)
    Task.objects.bulk_create(
        Task(assignment=student.assignment, seat=seat, submission_id=work, position=position, touched_at=now)
        for position, work in enumerate(planned.tasks, start=1)
    )
    return seat


def _values(student: Participant) -> dict[str, object]:
    return {"assignment": student.assignment_id, "student": student.pk, "own_work": f"%,{student.pk},%"}
