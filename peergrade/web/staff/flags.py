"""Settling the open flags on one submission and on its reviews."""

from dataclasses import dataclass
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from peergrade.models import Assignment, Flag, Member
from peergrade.models.disputes import ABOUT_WORK
from peergrade.web.access import as_staff
from peergrade.web.staff.lookup import find_work
from peergrade.web.staff.queue import to_next
from peergrade.web.staff.rendering import page, shown_work
from peergrade.web.work.reviews import show_review
from peergrade.workflow.disputes.flags import settle_flag
from peergrade.workflow.errors import Refused
from peergrade.workflow.reviews.staff import claim, unclaim


@dataclass(frozen=True)
class _Decision:
    flags: list[Flag]
    about: str
    comments: list[tuple[str, str]]
    """The reported review's words, by criterion. Never its marks, since staff may still owe the work a score."""


@require_http_methods(["GET", "HEAD", "POST"])
def settle(request: HttpRequest, assignment_id: UUID, work_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    work, now = find_work(assignment, member, work_id), timezone.now()
    flags = assignment.flags.filter(task__submission=work).select_related(
        "reporter__member", "task__seat__holder__member"
    )
    refusal, posted = "", None
    if request.method == "POST":
        posted = _posted_flag(request, flags)
        try:
            messages.success(request, _decide(request, posted, member))
        except Refused as error:
            refusal = str(error)
        else:
            if _for_staff(flags):
                return redirect(request.get_full_path())
            unclaim(work, member)
            if request.GET.get("list") == "student":
                return redirect("staff:student", assignment_id, work.author.public_id)
            return to_next(request, assignment, member)
    decisions = _decisions(assignment, _for_staff(flags))
    held = bool(decisions) and not claim(work, member, now)
    work.refresh_from_db(fields=["claimed_by", "claimed_until"])
    return page(
        request,
        "flags",
        assignment,
        member,
        submission=work,
        work=shown_work(work),
        decisions=decisions,
        held=held,
        has_form=bool(decisions) and (not held or posted is not None),
        refusal=refusal,
        posted=posted,
        posted_is_open=any(posted == decision.flags[0] for decision in decisions),
        reason=request.POST.get("reason", ""),
    )


def _for_staff(flags: QuerySet[Flag]) -> list[Flag]:
    """Return the open flags that wait for staff, and any others that the same answer settles."""
    unsettled = list(flags.filter(settled_at=None).order_by("pk"))
    in_question = any(flag.for_staff and flag.kind in ABOUT_WORK for flag in unsettled)
    return [flag for flag in unsettled if flag.for_staff or (in_question and flag.kind in ABOUT_WORK)]


def _posted_flag(request: HttpRequest, flags: QuerySet[Flag]) -> Flag:
    try:
        return flags.get(public_id=UUID(request.POST.get("flag", "")))
    except (ValueError, Flag.DoesNotExist):
        raise Http404 from None


def _decide(request: HttpRequest, flag: Flag, member: Member) -> str:
    answer = request.POST.get("answer")
    if answer not in {"uphold", "dismiss"}:
        raise Refused(_("Choose whether to uphold or dismiss the flag."))
    settle_flag(flag, member, answer == "uphold", request.POST.get("reason", ""), timezone.now())
    return _("The flag is upheld.") if answer == "uphold" else _("The flag is dismissed.")


def _decisions(assignment: Assignment, flags: list[Flag]) -> list[_Decision]:
    about_work = [flag for flag in flags if flag.kind in ABOUT_WORK]
    others = [_Decision([flag], flag.kind, _comments(assignment, flag)) for flag in flags if flag not in about_work]
    return [_Decision(about_work, "work", []), *others] if about_work else others


def _comments(assignment: Assignment, flag: Flag) -> list[tuple[str, str]]:
    if flag.kind != Flag.Kind.COMMENT:
        return []
    review = show_review(assignment.rubric, flag.task)
    comments = [(answer.criterion, answer.comment) for answer in review.answers]
    return [(name, text) for name, text in [*comments, (_("Overall comment"), review.summary)] if text]
