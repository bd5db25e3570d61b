"""The work beside the rubric: a first score, a correction, or a ruling on appeals."""

from datetime import datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from peergrade.models import Grade, Member, StaffTask, Submission
from peergrade.reports.blind import blind_work
from peergrade.reports.queue import Kind, open_flags
from peergrade.reports.record import reviews_received
from peergrade.web.access import as_staff
from peergrade.web.staff.lookup import find_work
from peergrade.web.staff.queue import PURPOSES, to_next
from peergrade.web.staff.rendering import page, peer_review, shown_work
from peergrade.web.work import presenters, serving
from peergrade.web.work.reviews import show_review
from peergrade.web.work.rubric_form import as_typed, read_review, rubric_form
from peergrade.workflow.disputes.appeals import rule
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.reviews.staff import claim, correct_score, score_work, staff_task
from peergrade.workflow.reviews.validation import ReviewInput


class _Action(StrEnum):
    SCORE = "score"
    CORRECT = "correct"
    RULE = "rule"


@require_http_methods(["GET", "HEAD", "POST"])
def score(request: HttpRequest, assignment_id: UUID, work_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    work, now = find_work(assignment, member, work_id), timezone.now()
    typed, problems = None, {}
    if request.method == "POST":
        typed = read_review(request.POST, assignment.rubric)
        try:
            messages.success(request, _save(request, work, member, typed, now))
        except Refused as refusal:
            problems = {"refusal": str(refusal), "errors": refusal.fields if isinstance(refusal, Invalid) else {}}
        else:
            return _onward(request, work, member)
    try:
        task = staff_task(work, member, StaffTask.Reason.OTHER, now)
    except Refused as refusal:
        # No claim, which would stop the author from replacing the work.
        task, problems = None, {"refusal": str(refusal)}
    held = task is not None and not claim(work, member, now)
    # The author could have replaced the work until the claim.
    work.refresh_from_db(fields=["text", "claimed_by", "claimed_until"])
    return page(
        request,
        "score",
        assignment,
        member,
        submission=work,
        work=shown_work(work),
        held=held,
        has_form=typed is not None or (task is not None and not held),
        scoring=rubric_form(assignment.rubric, typed or as_typed(task), problems.get("errors")),  # type: ignore[arg-type]
        reason=request.POST.get("reason", ""),
        **problems,
        **_background(work, task),
    )


@require_safe
def file(request: HttpRequest, assignment_id: UUID, work_id: UUID, number: int) -> HttpResponseBase:
    work = find_work(*as_staff(request, assignment_id), work_id)
    return serving.serve_file(request, presenters.handed_in_files(work.pk), number, originals=True)


def _save(request: HttpRequest, work: Submission, member: Member, typed: ReviewInput, now: datetime) -> str:
    """Does what the form was drawn for, so that a colleague's score in the meantime is a conflict, not overwritten."""
    action, reason = request.POST.get("action"), request.POST.get("reason", "")
    if action not in {_Action.CORRECT, _Action.RULE}:
        score_work(work, member, typed, now, reason)
        return _("Your score is saved.")
    if request.POST.get("seen") != _state(work):
        raise Conflict(_("The staff score or the appeals changed while you worked. Read them, then save again."))
    if action == _Action.RULE:
        rule(work, member, typed, reason, now)
        return _("Your ruling is saved, and the grades that depend on it are up to date.")
    correct_score(work, member, typed, reason, now)
    return _("The score is corrected, and the grades that depend on it are up to date.")


def _state(work: Submission) -> str:
    scored_at = StaffTask.objects.filter(pk=work.pk).values_list("submitted_at", flat=True).first()
    return f"{scored_at and scored_at.timestamp()} {work.appeals.filter(ruled_at=None).count()}"


def _onward(request: HttpRequest, work: Submission, member: Member) -> HttpResponse:
    assignment = work.assignment
    if request.GET.get("list") == "student":
        return redirect("staff:student", assignment.public_id, work.author.public_id)
    if request.POST.get("then") == "queue":
        return redirect("staff:queue", assignment.public_id)
    return to_next(request, assignment, member)


def _background(work: Submission, task: StaffTask | None) -> dict[str, Any]:
    """What the page says around the form. While a score is owed, that is nothing that peers or appellants wrote."""
    assignment, seen = work.assignment, _state(work)
    blind = blind_work(assignment).filter(pk=work.pk).exists()
    scored = task if task and task.submitted_at else None
    appeals = list(work.appeals.filter(ruled_at=None).select_related("appellant__member").order_by("-stake", "pk"))
    tasks = list(reviews_received(work.pk))
    reviews = [peer_review(assignment, each, each.seat.holder, blind=blind) for each in tasks if each.is_done]
    action = _Action.RULE if appeals and not blind else _Action.CORRECT if scored else _Action.SCORE
    kind = None
    if task and blind:
        kind = Kind(task.reason) if task.reason in {Kind.ROOT, Kind.COVER} else Kind.REMOVED
    return {
        "action": action,
        "seen": seen,
        "blind": blind,
        "kind": kind,
        "purpose": kind and PURPOSES[kind],
        "reviewers": len(tasks),
        "reviews": [] if blind else reviews,
        "appeals": [] if blind else appeals,
        "appeals_follow": blind and bool(appeals),
        "appellants": {appeal.appellant_id for appeal in appeals},
        "grade": None if blind else Grade.objects.filter(pk=work.author_id).first(),
        "staff_task": scored,
        "staff_review": scored and show_review(assignment.rubric, scored),
        "flagged": open_flags(assignment).filter(task__submission=work).exists(),
    }
