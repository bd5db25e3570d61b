"""Automatic decisions on flags: the list of them, and one beside its work, to be undone."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from peergrade.reports import decisions
from peergrade.reports.blind import blind_work
from peergrade.reports.queue import open_flags
from peergrade.reports.record import reviews_received
from peergrade.web.access import as_staff
from peergrade.web.refusals import refusals_as_errors
from peergrade.web.staff.forms import ReasonForm
from peergrade.web.staff.lookup import find_work
from peergrade.web.staff.rendering import page, peer_review, shown_work
from peergrade.workflow.disputes.junk import undo
from peergrade.workflow.reviews.staff import unclaim

_PER_PAGE = 25
_RETURNED = {"returned": True, "lapsed": False}


@require_safe
def overview(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    outcome = request.GET.get("outcome", "")
    ids = decisions.decided_work(assignment, _RETURNED.get(outcome))
    paging = Paginator(ids, _PER_PAGE).get_page(request.GET.get("page"))
    is_set_up = assignment.configured_at is not None
    return page(
        request,
        "decisions",
        assignment,
        member,
        decisions=decisions.describe(assignment, list(paging)),
        paging=paging,
        outcome=outcome,
        outcomes=[("returned", _("Work sent back")), ("lapsed", _("Flags that lapsed"))],
        generous=decisions.generous_to_junk(assignment) if is_set_up else [],
        flaggers=decisions.flaggers_of_sound_work(assignment),
    )


@require_http_methods(["GET", "HEAD", "POST"])
def one(request: HttpRequest, assignment_id: UUID, work_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    work = find_work(assignment, member, work_id)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals_as_errors(form):
            undo(work, member, form.cleaned_data["reason"], timezone.now())
            unclaim(work, member)
            messages.success(request, _("The decision is undone."))
            if open_flags(assignment).filter(task__submission=work).exists():
                return redirect("staff:flags", assignment_id, work_id)
            return redirect("staff:decisions", assignment_id)
    blind = blind_work(assignment).filter(pk=work.pk).exists()
    done = [task for task in reviews_received(work.pk) if task.submitted_at]
    return page(
        request,
        "decision",
        assignment,
        member,
        submission=work,
        work=shown_work(work),
        decision=next(iter(decisions.describe(assignment, [work.pk])), None),
        reviews=[peer_review(assignment, task, task.seat.holder, blind=blind) for task in done],
        # An appeal's reason usually quotes marks.
        appeals=[] if blind else work.appeals.filter(ruled_at=None, appellant__submission=work),
        form=form,
    )
