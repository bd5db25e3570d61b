"""The finished work that a self-paced pass reads, so that it can calibrate however few students are waiting.

Each part has a fixed size and is found by an index, so a pass costs the same however many have finished.
"""

from peergrade.db.expressions import any_of
from peergrade.mechanism.ids import PoolId, StudentId, WorkId
from peergrade.models import Seat, StaffTask, Submission, Task

ROOTS = 30
RESULTS = 40
SEATS_PER_LEVEL = 25
# Deeper levels are rare, and are linked by the work that is waiting or has just finished.
_LEVELS = 8


def recent_work(pool: PoolId) -> set[WorkId]:
    """Return the latest roots and results, and the work that links each level to the next."""
    roots = StaffTask.objects.filter(pool=pool, reason=StaffTask.Reason.ROOT, sample_mark__isnull=False)
    finished = Submission.objects.filter(pool=pool, retired_at__isnull=False)
    return {
        *roots.order_by("-created_at").values_list("submission_id", flat=True)[:ROOTS],
        *finished.order_by("-retired_at").values_list("pk", flat=True)[:RESULTS],
        *Task.objects.filter(seat__in=any_of(_latest_seats(pool))).values_list("submission_id", flat=True),
    }


def _latest_seats(pool: PoolId) -> list[StudentId]:
    """Return as many seats of each level: the top ones are so few that the latest results may hold none of theirs."""
    latest: list[StudentId] = []
    for level in range(1, _LEVELS + 1):
        seats = Seat.objects.filter(pool=pool, level=level).order_by("-holder_id")
        if not (found := list(seats.values_list("pk", flat=True)[:SEATS_PER_LEVEL])):
            break
        latest += found
    return latest
