"""Steps that move the whole class on. Each has a page that says what will happen, and a POST that does it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_http_methods

from peergrade.models import Assignment, Member, Phase
from peergrade.reports.progress import handed_in
from peergrade.web.fields import LocalTimeField
from peergrade.web.instructor.pages import after_setup
from peergrade.web.refusals import refusals_as_errors, refusals_as_messages
from peergrade.workflow.assignments import transitions
from peergrade.workflow.grades.release import is_scored, loose_ends

_page_and_post = require_http_methods(["GET", "HEAD", "POST"])


class _ReopenForm(forms.Form):
    review_by = LocalTimeField(label=gettext_lazy("Reviews are now due"))
    reason = forms.CharField(
        label=gettext_lazy("Reason"), help_text=gettext_lazy("For the log."), widget=forms.Textarea({"rows": 3})
    )

    def __init__(self, assignment: Assignment, data: Any) -> None:
        super().__init__(data)
        self.fields["review_by"].zone = assignment.time_zone  # type: ignore[attr-defined]
        if assignment.self_paced:
            del self.fields["review_by"]


@_page_and_post
@after_setup
def open_reviewing(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    now = timezone.now()
    if request.method == "POST":
        with refusals_as_messages(request):
            transitions.open_reviewing(assignment, member, now)
            messages.success(request, _("Reviewing is open."))
    elif assignment.phase(now) == Phase.SUBMITTING:
        missing = assignment.attempts.filter(excluded_at=None, submission=None).count()
        return _ask(request, assignment, member, "open", handed_in=handed_in(assignment).count(), missing=missing)
    return redirect("instructor:dashboard", assignment.public_id)


@_page_and_post
@after_setup
def close_reviewing(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    now = timezone.now()
    if request.method == "POST":
        with refusals_as_messages(request):
            transitions.close_reviewing(assignment, member, now)
            messages.success(request, _("Reviewing has closed."))
    elif assignment.phase(now) == Phase.REVIEWING:
        not_started = handed_in(assignment).filter(author__seat=None).count()
        part_way = assignment.tasks.unfinished().values("seat").distinct().count()
        return _ask(request, assignment, member, "close", unfinished=not_started + part_way)
    return redirect("instructor:dashboard", assignment.public_id)


@_page_and_post
@after_setup
def reopen(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    now = timezone.now()
    form = _ReopenForm(assignment, request.POST if request.method == "POST" else None)
    if not form.is_bound and assignment.phase(now) not in {Phase.CLOSED, Phase.RELEASED}:
        return redirect("instructor:dashboard", assignment.public_id)
    if form.is_valid():
        with refusals_as_errors(form):
            transitions.reopen(assignment, member, form.cleaned_data.get("review_by"), form.cleaned_data["reason"], now)
            messages.success(request, _("Reviewing is open again."))
            return redirect("instructor:dashboard", assignment.public_id)
    return _ask(request, assignment, member, "reopen", form=form)


@_page_and_post
@after_setup
def release(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    now = timezone.now()
    if request.method == "POST":
        with refusals_as_messages(request):
            transitions.release(assignment, member, now, confirmed="confirmed" in request.POST)
            messages.success(request, _("Grades are released."))
    if assignment.released_at or not is_scored(assignment):
        return redirect("instructor:grades", assignment.public_id)
    ready = assignment.grades.filter(final__isnull=False).count()
    return _ask(request, assignment, member, "release", ends=loose_ends(assignment, now), ready=ready)


def _ask(request: HttpRequest, assignment: Assignment, member: Member, step: str, **context: object) -> HttpResponse:
    return render(request, f"instructor/confirm/{step}.html", {"assignment": assignment, "member": member, **context})
