"""Released results, appeals, and reports of abusive comments."""

from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import Participant, ScoreDelivery, StaffTask, Task
from peergrade.web.student.calculation import calculation
from peergrade.web.student.pages import address, page, student_view
from peergrade.web.student.tasks import own_task
from peergrade.web.work.reviews import ShownReview, show_review
from peergrade.workflow.disputes import appeals, flags
from peergrade.workflow.errors import Refused
from peergrade.workflow.schedule.student_state import Standing, released_grade


@dataclass(frozen=True)
class _Feedback:
    task_id: UUID
    review: ShownReview
    reported: bool
    comments_hidden: bool


@dataclass(frozen=True)
class _AppealRow:
    position: int | None
    """Of the checked review; None for the student's own work."""
    reason: str
    created_at: datetime
    ruled_at: datetime | None
    ruling: str


@student_view("GET")
def results(request: HttpRequest, student: Participant) -> HttpResponse:
    assignment, grade, now = student.assignment, released_grade(student), timezone.now()
    if grade is None:
        return page(request, student, "no_result", {"standing": Standing(student, now)})
    staff = StaffTask.objects.filter(pk=student.pk, submitted_at__isnull=False).first()
    made, deadline, left = _appeal_rows(student), appeals.appeal_deadline(student, grade), appeals.appeals_left(student)
    context = {
        "steps": calculation(student, grade, now),
        "staff_review": staff and show_review(assignment.rubric, staff),
        "feedback": _feedback(student),
        "points": (grade.final or 0) * assignment.points / 100,
        "points_possible": assignment.points,
        "in_gradebook": ScoreDelivery.objects.filter(pk=student.pk, state=ScoreDelivery.State.SENT).exists(),
        "appeals": made,
        "appealed": [row.position for row in made],
        "appeal_by": deadline,
        "appeals_left": left,
        "may_appeal": bool(left and grade.computed is not None and deadline and now < deadline),
    }
    return page(request, student, "results", context)


@student_view("GET", "POST")
def appeal(request: HttpRequest, student: Participant, task_id: UUID | None = None) -> HttpResponse:
    task, grade, now = own_task(student, task_id) if task_id else None, released_grade(student), timezone.now()
    if grade is None:
        return redirect(address(student, "results"))
    reason, refused = request.POST.get("reason", ""), None
    if request.method == "POST":
        try:
            appeals.appeal(student, task, reason, now)
            messages.success(request, _("Your appeal has reached the course staff. Their ruling will appear here."))
            return redirect(address(student, "results"))
        except Refused as error:
            refused = error
    context = {
        "position": task and task.position,
        "reason": reason,
        "appeals_left": appeals.appeals_left(student),
        "appeal_by": appeals.appeal_deadline(student, grade),
    }
    return page(request, student, "appeal", context, refused)


@student_view("GET", "POST")
def report(request: HttpRequest, student: Participant, task_id: UUID) -> HttpResponse:
    if released_grade(student) is None:
        raise Http404
    task = get_object_or_404(Task.objects.counted(), public_id=task_id, submission=student.pk)
    note, refused = request.POST.get("note", ""), None
    if request.method == "POST":
        try:
            flags.flag_comment(student, task, note, timezone.now())
            messages.success(request, _("Thank you. The course staff will read those comments."))
            return redirect(address(student, "results"))
        except Refused as error:
            refused = error
    review = show_review(student.assignment.rubric, task, with_comments=not task.comments_hidden)
    return page(request, student, "report", {"review": review, "note": note}, refused)


def _feedback(student: Participant) -> list[_Feedback]:
    """In the order of their random ids: any other order would say something about the reviewers."""
    rubric, reported = student.assignment.rubric, set(student.flags.values_list("task_id", flat=True))
    return [
        _Feedback(
            task.public_id,
            show_review(rubric, task, with_comments=not task.comments_hidden),
            task.pk in reported,
            task.comments_hidden,
        )
        for task in Task.objects.counted().filter(submission=student.pk).order_by("public_id")
    ]


def _appeal_rows(student: Participant) -> list[_AppealRow]:
    positions = dict(Task.objects.filter(seat=student.pk).values_list("submission_id", "position"))
    return [
        _AppealRow(positions.get(made.submission_id), made.reason, made.created_at, made.ruled_at, made.ruling)
        for made in student.appeals.order_by("pk")
    ]
