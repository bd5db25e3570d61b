"""How long a self-paced student can expect to wait for a result, going by those just before them."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Max

from peergrade.db.expressions import any_of
from peergrade.models import Attempt, Task
from peergrade.models.grades import owes_no_review
from peergrade.workflow.allocation.arrivals import waiting

_LATEST, _FEWEST = 50, 5
_RECENT = timedelta(days=14)
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)


class WaitEstimate(NamedTuple):
    """From finishing one's reviews, rounded up."""

    half: timedelta
    most: timedelta
    """Nine in ten waited no longer."""


def estimate_wait(student: Attempt, now: datetime) -> WaitEstimate | None:
    """Return the recent waits, or None if there are too few, or this student has already waited longer than most.

    Those who still wait count with their wait so far where that is long, or a class that is drying up would seem quick.
    """
    grades = student.assignment.grades.filter(owes_no_review(), released_at__gt=now - _RECENT)
    released = dict(grades.order_by("-released_at").values_list("pk", "released_at")[:_LATEST])
    others = waiting(student.pool_id).order_by("waiting_since").values_list("pk", flat=True)[:_LATEST]
    tasks = Task.objects.given().filter(seat__in=any_of({*released, *others, student.pk}))
    last_reviews = (
        tasks.exclude(seat__in=tasks.unfinished().values("seat")).values_list("seat").annotate(Max("submitted_at"))
    )
    waits = {seat: (released.get(seat) or now) - at for seat, at in last_reviews if at}
    ended = sorted(wait for seat, wait in waits.items() if seat in released)
    if len(ended) < _FEWEST:
        return None
    # A long wait is seen for as long as it lasts, so counting these overstates the tail rather than hiding it.
    known = sorted([*ended, *(wait for seat, wait in waits.items() if seat not in released and wait > ended[-1])])
    half, most = (_rounded_up(known[min(len(known) - 1, int(share * len(known)))]) for share in (0.5, 0.9))
    return None if waits.get(student.pk, timedelta(0)) > most else WaitEstimate(half, most)


def _rounded_up(wait: timedelta) -> timedelta:
    unit = _DAY if wait > 2 * _DAY else _HOUR
    return max(1, -(-wait // unit)) * unit
