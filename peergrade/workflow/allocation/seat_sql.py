"""The SQL that turns a free seat into a student's. Its cost does not depend on the size of the class."""

from datetime import datetime

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection

from peergrade.db import locks, prepared
from peergrade.mechanism.hierarchy import PlannedSeat
from peergrade.mechanism.ids import WorkId
from peergrade.models import Attempt, Job, Seat, Task
from peergrade.workflow.outbox import schedule_job

# The first free seat whose superior is seated, and that holds neither the student's work nor their reviewers'.
# The inner LIMIT keeps the database from testing and sorting every free seat.
# Only the chosen row is locked: a student who finds none goes on to wait for a rebuild, which deletes these rows.
_FIRST_FIT = """
SELECT free.id FROM (
    SELECT * FROM peergrade_freeseat WHERE pool_id = %(pool)s ORDER BY plan, position LIMIT 40
) free JOIN peergrade_freeseat chosen ON chosen.id = free.id
WHERE free.tasks NOT LIKE %(own_work_listed)s
AND (
    SELECT id FROM peergrade_freeseat WHERE pool_id = free.pool_id AND plan = free.plan AND position = free."after"
) IS NULL
AND (
    SELECT task.id FROM peergrade_task task JOIN peergrade_attempt reviewer ON reviewer.id = task.seat_id
    WHERE task.submission_id = %(own_work)s AND free.tasks LIKE '%%,' || reviewer.submission_id || ',%%' LIMIT 1
) IS NULL
{conditions}
ORDER BY free.plan, free.position LIMIT 1 {lock}
"""
_SKIP_LOCKED = "FOR UPDATE OF chosen SKIP LOCKED"

_MAY_SIT = f"""
AND {locks.SHARED_AND_UNCHANGED}
AND NOT EXISTS (SELECT 1 FROM peergrade_seat WHERE holder_id = %(student)s)
"""
_SEAT_COLUMNS = ("holder_id", "assignment_id", "pool_id", "level", "taken_at")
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
INSERT INTO peergrade_seat ({", ".join(_SEAT_COLUMNS)})
SELECT %(student)s, %(assignment)s, %(pool)s, level, %(now)s FROM taken RETURNING {", ".join(_SEAT_COLUMNS)}
"""


def sit_at_once(student: Attempt, own: WorkId, now: datetime) -> Seat | None:
    """Do the shared lock, `take_free_seat` and `sit` in one prepared statement, which needs PostgreSQL.

    For a student whom StudentState allows to review. It does nothing unless the assignment in hand is still current,
    the student has no seat, and a free seat fits that does not call for a rebuild.
    """
    if connection.vendor != "postgresql" or not settings.PREPARED_QUERIES:
        return None
    values = {**_values(student, own), **locks.sharing_values(student.assignment), "student": student.pk, "now": now}
    found = prepared.fetch(_SIT_AT_ONCE, values)
    return Seat.from_db(DEFAULT_DB_ALIAS, _SEAT_COLUMNS, found[0]) if found else None


def take_free_seat(student: Attempt, own: WorkId, now: datetime) -> PlannedSeat | None:
    """Remove the first free seat that fits from the plan, and return it. Needs the shared lock."""
    first_fit = _FIRST_FIT.format(conditions="", lock=locks.on_postgres(_SKIP_LOCKED))
    sql = f"DELETE FROM peergrade_freeseat WHERE id = ({first_fit}) RETURNING level, tasks, low_water"
    if not (found := prepared.fetch(sql, _values(student, own))):
        return None
    [(level, tasks, low_water)] = found
    if low_water:
        schedule_job(student.assignment, Job.Kind.REBUILD, now)
    return PlannedSeat(level, [WorkId(int(work)) for work in tasks.strip(",").split(",")], after=None)


def sit(student: Attempt, planned: PlannedSeat, now: datetime) -> Seat:
    """Store a planned seat and its tasks as this student's. Needs the shared lock."""
    assignment = student.assignment
    seat = Seat.objects.create(
        holder_id=student.pk, assignment=assignment, pool_id=student.pool_id, level=planned.level, taken_at=now
    )
    Task.objects.bulk_create(
        Task(assignment=assignment, seat=seat, submission_id=work, position=position, touched_at=now)
        for position, work in enumerate(planned.tasks, start=1)
    )
    return seat


def _values(student: Attempt, own: WorkId) -> dict[str, object]:
    return {"pool": student.pool_id, "own_work": own, "own_work_listed": f"%,{own},%"}
