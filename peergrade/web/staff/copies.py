"""Groups of matching work, and one match side by side with its source."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from peergrade.models import Assignment, Fingerprint, Member, Phase, Submission
from peergrade.reports.copies import Viewer, group_rows, later_in_group, marked_pieces
from peergrade.web.access import as_staff
from peergrade.web.staff.lookup import find_work
from peergrade.web.staff.queue import to_next
from peergrade.web.staff.rendering import page
from peergrade.workflow.copies.deciding import decide_match, declare_template
from peergrade.workflow.copies.holding import held_matches, matches
from peergrade.workflow.errors import Refused
from peergrade.workflow.reviews.staff import unclaim

_PER_PAGE = 20


@require_safe
def groups(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    paging = Paginator(group_rows(assignment), _PER_PAGE).get_page(request.GET.get("page"))
    return page(
        request,
        "copies/groups",
        assignment,
        member,
        groups=Viewer(assignment, member).groups(list(paging)),
        paging=paging,
        uncompared=assignment.submissions.filter(compared_at=None).count(),
    )


@require_http_methods(["GET", "HEAD", "POST"])
def match(request: HttpRequest, assignment_id: UUID, work_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    work, refusal = find_work(assignment, member, work_id), ""
    if request.method == "POST":
        try:
            return _decide(request, assignment, member, work)
        except Refused as error:
            refusal = str(error)
    return page(
        request,
        "copies/match",
        assignment,
        member,
        submission=work,
        refusal=refusal,
        reason=request.POST.get("reason", ""),
        is_scored=_is_scored(work),
        can_score=_can_score(assignment),
        **_comparison(request, assignment, member, work),
    )


def _decide(request: HttpRequest, assignment: Assignment, member: Member, work: Submission) -> HttpResponse:
    answer, reason, now = request.POST.get("answer", ""), request.POST.get("reason", ""), timezone.now()
    was_held = held_matches(assignment).filter(pk=work.pk).exists()
    if answer == "template":
        declare_template(assignment, work.pk, member, reason, now)
        messages.success(request, _("That text is ignored from now on. Matches that rest on it will go in a moment."))
    elif answer in Fingerprint.Decision.values:
        decide_match(assignment, work.pk, member, Fingerprint.Decision(answer), reason, now)
        is_copy = answer == Fingerprint.Decision.CONFIRMED
        messages.success(request, _("The copy is confirmed.") if is_copy else _("The match is dismissed."))
        if is_copy and _can_score(assignment) and not _is_scored(work):
            return redirect("staff:score", assignment.public_id, work.public_id)
    else:
        raise Refused(_("Choose whether to dismiss the match or to confirm the copy."))
    unclaim(work, member)
    if was_held and _can_score(assignment) and answer != "template":
        return to_next(request, assignment, member)
    return redirect("staff:copies", assignment.public_id)


def _comparison(request: HttpRequest, assignment: Assignment, member: Member, work: Submission) -> dict[str, Any]:
    source, first = matches(assignment).filter(pk=work.pk).values_list("source", "first").first() or (None, None)
    if source is None:
        return {}
    viewer, first = Viewer(assignment, member), first or source
    paging = Paginator(later_in_group(assignment, first), _PER_PAGE).get_page(request.GET.get("page"))
    entries = viewer.entries({first, source, work.pk, *paging})
    if not {first, source, work.pk} <= entries.keys():
        # It was erased meanwhile.
        return {}
    shared, earlier = viewer.shared_shingles(work.pk, source), entries[source].work
    return {
        "this": entries[work.pk],
        "source": entries[source],
        "pieces": marked_pieces(work, shared),
        "source_pieces": marked_pieces(earlier, shared) if earlier else [],
        "first": entries[first],
        "later": [entries[each] for each in paging if each in entries],
        "paging": paging,
        "sightings": viewer.sightings(entries.values()),
    }


def _is_scored(work: Submission) -> bool:
    return work.assignment.staff_tasks.filter(pk=work.pk, submitted_at__isnull=False).exists()


def _can_score(assignment: Assignment) -> bool:
    return assignment.phase(timezone.now()) != Phase.SUBMITTING
