"""The one queue, and handing its items out so that no two people work on the same."""

from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe

from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Member, Phase
from peergrade.reports import queue
from peergrade.reports.copies import count_matches
from peergrade.reports.decisions import decided_work
from peergrade.reports.queue import Kind
from peergrade.web.access import as_staff
from peergrade.web.staff.digest import digest_switch
from peergrade.web.staff.lookup import find_work
from peergrade.web.staff.rendering import page
from peergrade.workflow.reviews.staff import claim, claimable_by, unclaim

_SHOWN, _SHOWN_OPTIONAL, _PER_PAGE = 10, 5, 50
_SKIPPED, _MOST_SKIPPED = "skipped_work", 200
_MOST_RACES_LOST = 20
_TAKE_OVER = {"take_score": "staff:score", "take_flags": "staff:flags"}
_PAGES = {Kind.FLAG: "staff:flags", Kind.COPY: "staff:match"}

PURPOSES = {
    Kind.ROOT: gettext_lazy(
        "A root is work drawn at random for staff. The students who review it (level 1) are checked against staff, "
        "and each level checks the next."
    ),
    Kind.COVER: gettext_lazy("Cover is work whose score checks reviewers whom nobody else has checked."),
    Kind.FLAG: gettext_lazy(
        "Students reported unusable work, a conflict or an abusive comment. Hidden work comes first, then the oldest."
    ),
    Kind.COPY: gettext_lazy("This work matches earlier work, and its result waits until you decide. Oldest first."),
    Kind.APPEAL: gettext_lazy("One ruling settles every appeal on a submission. Most at stake first."),
    Kind.REMOVED: gettext_lazy("A flag on this work was upheld, so staff grade it in place of peers."),
    Kind.UNREVIEWED: gettext_lazy("No peer reviewed this work. Its author has no grade until you score it."),
    Kind.UNCERTAIN: gettext_lazy("If you have time to spare, your score is likely to change these grades most."),
}


@dataclass(frozen=True)
class _Section:
    kind: Kind
    purpose: object
    count: int
    items: list[queue.Item]
    scored: int | None = None


@require_safe
def overview(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    now, scored, sections = timezone.now(), queue.scored(assignment), []
    for kind in Kind:
        ids = queue.waiting(assignment, kind, now).values_list("pk", flat=True)
        shown = _SHOWN if kind in queue.REQUIRED else _SHOWN_OPTIONAL
        first = list(ids[:shown])
        count = ids.count() if len(first) == shown and kind in queue.REQUIRED else len(first)
        items = queue.describe(kind, first, member, now)
        sections.append(_Section(kind, PURPOSES[kind], count, items, scored.get(kind)))
    *required, optional = sections
    left = sum(section.count for section in required)
    return page(
        request,
        "queue",
        assignment,
        member,
        sections=required,
        optional=optional,
        matches=count_matches(assignment),
        left=left,
        kinds_left=sum(section.count > 0 for section in required),
        scored=scored["all"],
        total=left + scored["all"],
        phase=assignment.phase(now),
        decided=decided_work(assignment).count(),
        digest=digest_switch(assignment, member),
        jobs_failing=assignment.jobs.filter(failures__gt=0).exists(),
    )


@require_safe
def one_kind(request: HttpRequest, assignment_id: UUID, kind: str) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    if kind not in Kind.values:
        raise Http404
    kind, now = Kind(kind), timezone.now()
    ids = queue.waiting(assignment, kind, now).values_list("pk", flat=True)
    paging = Paginator(ids, _PER_PAGE).get_page(request.GET.get("page"))
    section = _Section(kind, PURPOSES[kind], paging.paginator.count, queue.describe(kind, list(paging), member, now))
    return page(request, "queue_list", assignment, member, section=section, paging=paging)


@require_POST
def take_next(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    request.session.pop(_SKIPPED, None)
    return to_next(request, assignment, member)


@require_POST
def change_claim(request: HttpRequest, assignment_id: UUID, work_id: UUID) -> HttpResponse:
    """`renew` while working, `skip` to the next item, take it over from a colleague, or else put the work back."""
    assignment, member = as_staff(request, assignment_id)
    work, action = find_work(assignment, member, work_id), request.POST.get("action")
    if action == "renew":
        # Only one's own: a page left open must not take the work back after it was scored or put back.
        kept = work.claimed_by_id == member.pk and claim(work, member, timezone.now())
        return HttpResponse(status=204 if kept else 409)
    if route := _TAKE_OVER.get(action or ""):
        if work.claimed_by:
            unclaim(work, work.claimed_by)
        # The page claims it for whoever opens it.
        return redirect(reverse(route, args=[assignment_id, work_id], query=request.GET))
    unclaim(work, member)
    if action == "skip":
        request.session[_SKIPPED] = [*request.session.get(_SKIPPED, []), work.pk][-_MOST_SKIPPED:]
        return to_next(request, assignment, member)
    if request.GET.get("list") == "student":
        return redirect("staff:student", assignment_id, work.author.public_id)
    return redirect("staff:queue", assignment_id)


def to_next(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    """Claim the next item and go to it: within the kind that `?list=` names, or from all that is required."""
    now, chosen = timezone.now(), request.GET.get("list", "")
    kinds = [Kind(chosen)] if chosen in Kind.values else queue.REQUIRED
    for kind in kinds:
        if work_id := _claim_first(assignment, kind, member, request.session.get(_SKIPPED, []), now):
            url = reverse(_PAGES.get(kind, "staff:score"), args=[assignment.public_id, work_id])
            return redirect(f"{url}?list={kind}" if kind == chosen else url)
    if any(queue.waiting(assignment, kind, now).exists() for kind in kinds):
        messages.info(request, _("There is nothing more for you now: colleagues have the rest, or you skipped it."))
    request.session.pop(_SKIPPED, None)
    return redirect("staff:queue", assignment.public_id)


def _claim_first(
    assignment: Assignment, kind: Kind, member: Member, skipped: list[WorkId], now: datetime
) -> UUID | None:
    if assignment.phase(now) == Phase.SUBMITTING:
        return None
    free = queue.waiting(assignment, kind, now).filter(claimable_by(member, now)).exclude(pk__in=skipped)
    # A TA who took part as a student may deal neither with their own work nor with work that they reviewed.
    reviewed = assignment.tasks.filter(seat__holder__member=member).values("submission_id")
    written = assignment.attempts.filter(member=member, submission__isnull=False).values("submission_id")
    for work in free.exclude(pk__in=written).exclude(pk__in=reviewed).only("public_id")[:_MOST_RACES_LOST]:
        work.assignment = assignment
        if claim(work, member, now):
            # A colleague may have claimed, finished and let go of it since it was listed.
            if free.filter(pk=work.pk).exists():
                return work.public_id
            unclaim(work, member)
    return None
