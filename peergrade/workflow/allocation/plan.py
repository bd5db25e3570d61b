"""Plan the free seats afresh from today's facts. The first build is a rebuild from nothing."""

from datetime import datetime, timedelta

from peergrade.db import bulk, locks
from peergrade.mechanism.hierarchy import Facts, PlannedSeat, Planner
from peergrade.mechanism.ids import PoolId
from peergrade.models import Assignment, FreeSeat, Job, Member, Phase, Rebuild
from peergrade.models.assignments import not_passed
from peergrade.workflow.allocation import planner_input
from peergrade.workflow.allocation.randomness import randomness
from peergrade.workflow.allocation.staff_sample import draw_roots
from peergrade.workflow.garbage import collector_paused
from peergrade.workflow.outbox import schedule_job
from peergrade.workflow.permissions import require_staff
from peergrade.workflow.schedule.pace import pace_of

_EVERY = timedelta(minutes=10)
_LEAST_LOOK_AHEAD = 1000
_RUNS_KEPT = 50


def request_rebuild(assignment: Assignment, by: Member, now: datetime) -> None:
    require_staff(assignment, by)
    schedule_job(assignment, Job.Kind.REBUILD, now)


@collector_paused()
def rebuild(assignment: Assignment, now: datetime, look_ahead: int | None = None) -> datetime | None:
    """Run the REBUILD job, and return when it is next due."""
    with locks.shared(assignment):
        if assignment.phase(now) == Phase.SUBMITTING:
            return pace_of(assignment).submit_deadline(None)
        pools = list(assignment.pools.values_list("pk", flat=True))
    due = [_rebuild_pool(assignment, pool, now, look_ahead) for pool in pools]
    return min(filter(None, due), default=None)


def _rebuild_pool(assignment: Assignment, pool: PoolId, now: datetime, look_ahead: int | None) -> datetime | None:
    with locks.shared(assignment):
        if not _anyone_can_review(assignment, pool, now):
            FreeSeat.objects.filter(pool=pool).delete()
            return None
        locks.lock_planning(assignment)
        roots = draw_roots(assignment, pool, now) if assignment.phase(now) == Phase.REVIEWING else 0
    if assignment.serves_reviewers_first:
        # Its seats are planned one at a time; see `arrivals`.
        return None

    # Students go on taking the old seats meanwhile. A taken seat stays valid, and so does a plan that missed it.
    epoch = assignment.plan_epoch
    known, waiting = planner_input.whole_pool(assignment, pool, now)
    count = min(waiting, look_ahead or max(_LEAST_LOOK_AHEAD, len(known.pool) // 10))
    seats = Planner(known, randomness(assignment, "plan", len(known.seats))).plan(count)

    with locks.shared(assignment):
        if assignment.plan_epoch != epoch:
            return now
        locks.lock_planning(assignment)
        run = _record(assignment, pool, now, known, seats, roots)
        _store(pool, run, seats, low_water=count // 2 if count < waiting else None)
    return now + _EVERY


def _anyone_can_review(assignment: Assignment, pool: PoolId, now: datetime) -> bool:
    if assignment.phase(now) == Phase.REVIEWING:
        return planner_input.assignable(pool).exists()
    return assignment.attempts.filter(not_passed("review_extension", now), pool=pool).exists()


def _record(
    assignment: Assignment, pool: PoolId, now: datetime, known: Facts, seats: list[PlannedSeat], roots: int
) -> Rebuild:
    old = list(assignment.rebuilds.order_by("-pk").values_list("pk", flat=True)[_RUNS_KEPT - 1 :])
    assignment.rebuilds.filter(pk__in=old).delete()
    return assignment.rebuilds.create(
        ran_at=now,
        open_work=len(known.pool),
        taken=len(known.seats),
        quiet=sum(seat.quiet and bool(seat.unfinished) for seat in known.seats),
        discarded=FreeSeat.objects.filter(pool=pool).count(),
        planned=len(seats),
        repairs=sum(seat.repair for seat in seats),
        roots_drawn=roots,
    )


def _store(pool: PoolId, run: Rebuild, seats: list[PlannedSeat], low_water: int | None) -> None:
    columns = ["pool_id", "plan", "position", "level", "tasks", "after", "low_water"]
    rows = (
        (
            pool,
            run.pk,
            place,
            seat.level,
            f",{','.join(map(str, seat.tasks))},",
            seat.after,
            place == low_water,
        )
        for place, seat in enumerate(seats)
    )
    bulk.insert(FreeSeat, columns, rows)
    # Last, because students cannot take the old seats from here until the commit.
    FreeSeat.objects.filter(pool=pool).exclude(plan=run.pk).delete()
