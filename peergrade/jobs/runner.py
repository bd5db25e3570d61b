"""Run the jobs that the database says are owed. Any job may run twice, or twice at once."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection
from django.db.models import F, Q, QuerySet

from peergrade.jobs.digests import send_digests
from peergrade.jobs.notices import notify
from peergrade.models import Assignment, Job
from peergrade.reports.summary import summarise
from peergrade.workflow.allocation.plan import rebuild
from peergrade.workflow.copies.job import find_copies
from peergrade.workflow.disputes.junk import settle_waiting_flags
from peergrade.workflow.grades.scoring_job import run_scoring_job

_log = logging.getLogger(__name__)


def _settle_and_score(assignment: Assignment, now: datetime) -> datetime | None:
    settle_waiting_flags(assignment, now)
    return run_scoring_job(assignment, now)


# Each does its work, and returns when it is next due.
_STEPS: dict[str, Callable[[Assignment, datetime], datetime | None]] = {
    Job.Kind.REBUILD: rebuild,
    Job.Kind.SCORE: _settle_and_score,
    Job.Kind.SUMMARISE: summarise,
    Job.Kind.NOTIFY: notify,
    Job.Kind.COPIES: find_copies,
    Job.Kind.DIGEST: send_digests,
}
_FIRST_RETRY_SECONDS = 5
_LAST_RETRY_SECONDS = 900
_MAX_ROUNDS = 10


def due_jobs(now: datetime) -> QuerySet[Job]:
    """Return the jobs that are due and that no worker holds, oldest first."""
    free = Q(leased_until=None) | Q(leased_until__lte=now)
    return Job.objects.filter(free, due_at__lte=now, kind__in=_STEPS).order_by("due_at", "pk")


def run_job(job_id: int, now: datetime) -> None:
    """Lease the job and run it, if it is due and free.

    It is marked done only after it has succeeded. A failure is tried again after a wait that doubles each time.
    """
    lease = now + timedelta(seconds=settings.JOB_LEASE_SECONDS)
    if not due_jobs(now).filter(pk=job_id).update(leased_until=lease, started_at=now):
        return
    job = Job.objects.select_related("assignment").get(pk=job_id)
    row = Job.objects.filter(pk=job_id)
    try:
        next_due = _STEPS[job.kind](job.assignment, now)
    except Exception as error:
        if not connection.in_atomic_block:
            connection.close_if_unusable_or_obsolete()
        wait = timedelta(seconds=min(_FIRST_RETRY_SECONDS * 2 ** min(job.failures, 20), _LAST_RETRY_SECONDS))
        # The type alone: a message could quote a student's text.
        row.update(due_at=now + wait, leased_until=None, failures=F("failures") + 1, error=type(error).__name__)
        raise
    # A request that came in during the run leaves the job due.
    row.filter(requests=job.requests).update(due_at=next_due)
    row.update(leased_until=None, finished_at=now, failures=0, error="")
    _log.info("job done", extra={"kind": job.kind, "assignment": job.assignment_id})


def run_due(now: datetime, kinds: list[Job.Kind] | None = None) -> None:
    """Run what is due, and what that makes due, here and now. For simulations, which have no broker."""
    for _ in range(_MAX_ROUNDS):
        jobs = list(due_jobs(now).filter(kind__in=kinds or list(Job.Kind)).values_list("pk", flat=True))
        if not jobs:
            return
        for job_id in jobs:
            run_job(job_id, now)
