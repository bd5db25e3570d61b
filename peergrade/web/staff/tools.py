"""The tools for one student. Each has a page that says what it will do."""

from collections.abc import Callable
from datetime import datetime
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from peergrade.models import Attempt, Member
from peergrade.reports import students
from peergrade.reports.blind import blind_work
from peergrade.web.access import as_instructor, as_staff
from peergrade.web.refusals import refusals_as_errors
from peergrade.web.staff.forms import DatesForm, DaysForm, GrantForm, OverrideForm, ReasonForm
from peergrade.web.staff.lookup import find_student, require_someone_else
from peergrade.web.staff.rendering import page, peer_review
from peergrade.workflow.disputes import interventions
from peergrade.workflow.submissions.attempts import grant_attempt, grant_refusal

_page_with_form = require_http_methods(["GET", "HEAD", "POST"])


@_page_with_form
def extend(request: HttpRequest, assignment_id: UUID, student_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    student, in_days = find_student(assignment, member, student_id), "days" in request.POST
    by_days = DaysForm(student, _posted(request) if in_days else None)
    by_date = DatesForm(student, None if in_days else _posted(request))
    form = by_days if in_days else by_date

    def act(reason: str, now: datetime) -> str:
        submit_by, review_by = form.dates()
        interventions.extend(student, member, submit_by, review_by, reason, now)
        if any(date and date <= now for date in (submit_by, review_by)):
            messages.warning(
                request, _("A date that you set has already passed, so it gives the student no more time.")
            )
        return _("The extension is saved.") if submit_by or review_by else _("The usual deadlines now apply.")

    return _tool(request, "extend", student, member, form, act, by_days=by_days, by_date=by_date)


@_page_with_form
def grant(request: HttpRequest, assignment_id: UUID, student_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    student, now = find_student(assignment, member, student_id), timezone.now()
    form = GrantForm(assignment, _posted(request), now)
    if form.is_valid():
        typed = form.cleaned_data
        with refusals_as_errors(form):
            granted = grant_attempt(
                student, member, typed.get("submit_by"), typed.get("review_by"), typed["reason"], now
            )
            messages.success(request, _("They have another attempt. They find it when they next open the assignment."))
            return redirect("staff:student", assignment_id, granted.public_id)
    refusal = "" if form.is_bound else grant_refusal(student, now)
    return page(request, "tools/grant", assignment, member, student=student, form=form, refusal=refusal)


@_page_with_form
def override(request: HttpRequest, assignment_id: UUID, student_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    student = find_student(assignment, member, student_id)
    form = OverrideForm(_posted(request), initial={"percent": student.override})

    def act(reason: str, now: datetime) -> str:
        interventions.override_grade(student, member, form.cleaned_data["percent"], reason, now)
        return _("The computed grade now counts.") if student.override is None else _("The final grade is set.")

    attempts = students.attempts_of(assignment, [student.member], timezone.now())
    row = next(row for row in attempts if row.student == student)
    return _tool(request, "override", student, member, form, act, row=row)


@_page_with_form
def exclusion(request: HttpRequest, assignment_id: UUID, student_id: UUID, tool: str) -> HttpResponse:
    """`tool` is exclude or reinstate."""
    assignment, member = as_instructor(request, assignment_id)
    student = find_student(assignment, member, student_id)

    def act(reason: str, now: datetime) -> str:
        (interventions.exclude if tool == "exclude" else interventions.reinstate)(student, member, reason, now)
        return _("The student is excluded.") if student.excluded_at else _("The student takes part again.")

    return _tool(request, tool, student, member, ReasonForm(_posted(request)), act)


@_page_with_form
def void(request: HttpRequest, assignment_id: UUID, task_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    task = get_object_or_404(assignment.tasks, public_id=task_id)
    reviewer, author = find_student(assignment, member, task.seat.holder.public_id), task.submission.author
    require_someone_else(author, member)

    def act(reason: str, now: datetime) -> str:
        interventions.void_review(task, member, reason, now)
        return _("The review is voided.")

    blind = blind_work(assignment).filter(pk=task.submission_id).exists()
    shown = peer_review(assignment, task, author, blind=blind)
    return _tool(request, "void", reviewer, member, ReasonForm(_posted(request)), act, peer=shown)


def _posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def _tool(
    request: HttpRequest,
    name: str,
    student: Attempt,
    member: Member,
    form: forms.Form,
    act: Callable[[str, datetime], str],
    **context: Any,
) -> HttpResponse:
    if form.is_valid():
        with refusals_as_errors(form):
            messages.success(request, act(form.cleaned_data["reason"], timezone.now()))
            return redirect("staff:student", student.assignment.public_id, student.public_id)
    return page(request, f"tools/{name}", student.assignment, member, student=student, form=form, **context)
