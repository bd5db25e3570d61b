"""Background jobs, and what each rebuild changed."""

from datetime import datetime, timedelta
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from peergrade.models import Job
from peergrade.web.access import as_staff
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.staff.rendering import page
from peergrade.workflow.allocation.plan import request_rebuild

_STALLED_AFTER = timedelta(minutes=5)


@require_safe
def jobs(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    now = timezone.now()
    rows = [(job, _state(job, now)) for job in assignment.jobs.order_by("pk")]
    return page(
        request,
        "jobs",
        assignment,
        member,
        jobs=rows,
        states={state for _job, state in rows},
        runs=assignment.rebuilds.order_by("-pk"),
        phase=assignment.phase(now),
    )


@require_POST
def rebuild_now(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    with refusals_as_messages(request):
        request_rebuild(assignment, member, timezone.now())
        messages.success(request, _("The rebuild will run in a moment."))
    return redirect("staff:jobs", assignment_id)


def _state(job: Job, now: datetime) -> str:
    if job.is_running(now):
        return "running"
    if job.failures:
        return "failing"
    if job.due_at is None:
        return "idle"
    if job.due_at <= now - _STALLED_AFTER:
        return "stalled"
    return "due" if job.due_at <= now else "scheduled"
