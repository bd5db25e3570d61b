"""How the LMS's gradebook stands against our grades, and what an instructor can do about it."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Min, OuterRef, Q, QuerySet, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_http_methods, require_POST

from peergrade.lti import resending
from peergrade.lti.columns import Column
from peergrade.lti.score_causes import NEED_DETAIL, WORDS, Cause
from peergrade.models import Assignment, GradebookColumn, Member, ResourceLink, ScoreDelivery
from peergrade.web.instructor.pages import after_setup
from peergrade.web.staff.lookup import posted_member
from peergrade.workflow.assignments.links import link_of

_State = ScoreDelivery.State
_MOST_REASONS = 10
_NAMES = 5
_PER_PAGE = 50
_HAS_LEFT = Q(cause=Cause.NOT_ENROLLED, member__left_at__isnull=False)


@require_POST
@after_setup
def retry(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    resend = resending.send_all_again if "all" in request.POST else resending.retry_failed
    _say_queued(request, resend(assignment, timezone.now()))
    return redirect("instructor:grades", assignment.public_id)


@require_POST
@after_setup
def compare(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    resending.compare_now(assignment, timezone.now(), match_points="points" in request.POST)
    return redirect("instructor:grades", assignment.public_id)


@require_http_methods(["GET", "HEAD", "POST"])
@after_setup
def differences(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    """List the grades that someone changed in the LMS, and take the instructor's choice for one or for all."""
    rows = assignment.deliveries.filter(state__in=resending.NOT_OURS)
    if request.method == "POST":
        _decide(request, assignment, rows)
        return redirect(request.get_full_path())
    latest = assignment.attempts.filter(member=OuterRef("member")).order_by("-number").values("public_id")[:1]
    ordered = (
        rows.annotate(student=Subquery(latest)).select_related("member").order_by("state", "member__name_key", "pk")
    )
    context = {
        "assignment": assignment,
        "member": member,
        "paging": Paginator(ordered, _PER_PAGE).get_page(request.GET.get("page")),
        "undecided": rows.filter(state=_State.EDITED).count(),
        "kind": assignment.course.platform.kind,
    }
    return render(request, "instructor/grades/differences.html", context)


def to_do(assignment: Assignment) -> dict[str, Any]:
    """Count, for the dashboard, the grades that are not in the LMS. A leaver's is nothing that staff can mend."""
    # Just after a release the whole class is waiting, so those are counted from the index alone.
    states = dict(assignment.deliveries.exclude(state=_State.SENT).values_list("state").annotate(n=Count("*")))
    waiting, edited = states.get(_State.WAITING, 0), states.get(_State.EDITED, 0)
    failed, troubled = states.get(_State.FAILED, 0), False
    if failed or (waiting and assignment.deliveries.filter(state=_State.WAITING).exclude(error="").exists()):
        ours = assignment.deliveries.exclude(_HAS_LEFT)
        waiting, failed = (ours.filter(state=state).count() for state in (_State.WAITING, _State.FAILED))
        troubled = bool(failed) or ours.filter(state=_State.WAITING).exclude(error="").exists()
    counts = {"edited": edited, "on_their_way": waiting if waiting and link_of(assignment) else 0}
    if not troubled:
        return {**counts, "undelivered": 0}
    return {**counts, "undelivered": waiting + failed, "delivery_reasons": _reasons(ours)}


def standing(assignment: Assignment, now: datetime) -> dict[str, Any] | None:
    """Return what instructor/grades/deliveries.html shows, or None if there is nothing to say yet."""
    counts = dict(assignment.deliveries.values_list("state").annotate(Count("pk")))
    # Once a person has a grade, a notice that failed no longer matters.
    notices = assignment.hand_in_notices.exclude(member__in=assignment.deliveries.values("member"))
    notice_reasons = _reasons(notices.exclude(_HAS_LEFT))
    if not counts and not notice_reasons:
        return None
    reasons, about_column = _reasons(assignment.deliveries.all()), _column(assignment, now)
    return {
        **{state: counts.get(state, 0) for state in _State.values},
        "total": sum(counts.values()),
        "reasons": reasons,
        "untried": assignment.deliveries.filter(state=_State.WAITING, error="").count() if reasons else 0,
        "notice_reasons": notice_reasons,
        "unseen": _unseen(assignment, about_column.get("column")),
        **about_column,
    }


def _unseen(assignment: Assignment, column: Column | None) -> int:
    """Count the grades that the LMS took a second time, and still did not show when we last looked."""
    if column is None or not column.may_read or column.known.compared_at is None:
        return 0
    sent_twice = assignment.deliveries.filter(state=_State.SENT, was_lost=True, member__left_at=None)
    return sent_twice.filter(percent__isnull=False, sent_at__lt=column.known.compared_at).count()


def _decide(request: HttpRequest, assignment: Assignment, rows: QuerySet[ScoreDelivery]) -> None:
    if "member" in request.POST:
        rows = rows.filter(member=posted_member(request, assignment))
    else:
        rows = rows.filter(state=_State.EDITED)
        # "All" means those that the page counted, not one that has turned up since.
        if request.POST.get("count") != str(rows.count()):
            messages.warning(request, _("The list has changed since you opened it, so nothing was done. Look again."))
            return
    if request.POST.get("choice") == "ours":
        _say_queued(request, resending.replace_edits(assignment, rows, timezone.now()))
    elif request.POST.get("choice") == "theirs":
        count = resending.keep_edits(assignment, rows)
        text = ngettext("%d grade stays as it is in the LMS.", "%d grades stay as they are in the LMS.", count)
        messages.info(request, text % count)
    else:
        raise Http404


def _say_queued(request: HttpRequest, count: int) -> None:
    messages.info(request, ngettext("%d grade will be sent again.", "%d grades will be sent again.", count) % count)


def _reasons(rows: QuerySet[Any]) -> list[dict[str, Any]]:
    """Group the rows that have failed by cause, each with the first few names and what to do."""
    troubled = rows.filter(state__in=[_State.WAITING, _State.FAILED]).exclude(error="")
    groups = troubled.values("state", "cause").annotate(count=Count("pk"), error=Min("error"))
    reasons = list(groups.order_by("state", "-count", "cause")[:_MOST_REASONS])
    for reason in reasons:
        theirs = troubled.filter(state=reason["state"], cause=reason["cause"]).select_related("member")
        names = [row.member.label for row in theirs.order_by("member__name_key", "pk")[:_NAMES]]
        what, advice = WORDS.get(reason["cause"], ("", ""))
        detail = reason["error"] if reason["cause"] in NEED_DETAIL else ""
        reason.update(what=what, advice=advice, detail=detail, names=names, more=reason["count"] - len(names))
    return reasons


def _column(assignment: Assignment, now: datetime) -> dict[str, Any]:
    link = ResourceLink.objects.select_related("registration__platform").filter(assignment=assignment).first()
    known = GradebookColumn.objects.filter(assignment=assignment).first()
    if link is None or known is None:
        return {}
    column, is_comparing = Column(link, known), known.due_at is not None and known.due_at <= now
    return {
        "column": column,
        "is_comparing": is_comparing,
        "has_other_points": not is_comparing and known.maximum not in {None, assignment.points},
    }
