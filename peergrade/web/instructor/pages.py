"""What the instructor's pages share, once the assignment is set up."""

from collections.abc import Callable, Collection
from datetime import datetime
from functools import wraps
from typing import Any
from uuid import UUID

from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from peergrade.mechanism.grades import FEWEST_ROOTS, FEWEST_WORKS
from peergrade.models import Assignment, Job, Phase
from peergrade.web.access import as_instructor
from peergrade.workflow.schedule.pace import pace_of

_View = Callable[..., HttpResponseBase]


def after_setup(view: _View) -> _View:
    """Calls `view(request, assignment, member)` for an instructor, who is sent to set-up if that is still to do."""

    @wraps(view)
    def checked(request: HttpRequest, assignment_id: UUID, **parts: str | UUID) -> HttpResponseBase:
        assignment, member = as_instructor(request, assignment_id)
        if assignment.configured_at is None:
            return redirect("instructor:setup", assignment_id)
        return view(request, assignment, member, **parts)

    return checked


def active_jobs(assignment: Assignment, kinds: Collection[Job.Kind], now: datetime) -> list[dict[str, Any]]:
    """List the jobs that are running, waiting for a worker, or failing, for instructor/jobs.html."""
    # Any change of settings owes every job, but those whose time has not come do nothing worth announcing.
    phase, idle = assignment.phase(now), set()
    if phase != Phase.REVIEWING:
        idle.add(Job.Kind.REBUILD)
    if phase in {Phase.SUBMITTING, Phase.REVIEWING} and not pace_of(assignment).computes_grades:
        idle.add(Job.Kind.SCORE)
    shown = Q(kind__in={*kinds} - idle, due_at__lte=now) | Q(kind__in=kinds, failures__gt=0)
    jobs = assignment.jobs.filter(shown).order_by("kind")
    return [{"job": job, "running": job.is_running(now)} for job in jobs]


def grading_method(assignment: Assignment) -> dict[str, Any]:
    """Return what instructor/method.html needs to say how the work is graded."""
    scoring = assignment.pools.exclude(scored_at=None).first()
    return {"scoring": scoring, "fewest_roots": FEWEST_ROOTS, "fewest_works": FEWEST_WORKS}
