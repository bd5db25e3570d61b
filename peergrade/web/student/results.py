"""Released results, appeals, and reports of abusive comments."""

from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.results import points_for
from peergrade.models import Attempt, Grade, ScoreDelivery, StaffTask, Task
from peergrade.web.student.calculation import calculation
from peergrade.web.student.pages import address, page, student_view
from peergrade.web.student.tasks import own_task
from peergrade.web.work.reviews import ShownReview, show_review
from peergrade.workflow.disputes import appeals, flags
from peergrade.workflow.errors import Refused
from peergrade.workflow.schedule.student_state import StudentState


@dataclass(frozen=True)
class _Feedback:
    task_id: UUID
    review: ShownReview
    reported: bool
    comments_hidden: bool
    came_later: bool
    """It was submitted after the result, so its mark is not in the grade."""


@dataclass(frozen=True)
class _AppealRow:
    position: int | None
    """Of the checked review; None for the student's own work."""
    reason: str
    created_at: datetime
    ruled_at: datetime | None
    ruling: str


@student_view("GET")
def results(request: HttpRequest, student: Attempt) -> HttpResponse:
    assignment, state = student.assignment, StudentState(student, timezone.now())
    grade = state.released_grade
    if grade is None:
        return page(request, student, "no_result", {"standing": state, "history": student.releases.all()})
    # A grade that staff set by hand can be out while the student still reviews, and must then show nothing else.
    work = state.work_id if state.result_is_out else None
    staff = work and StaffTask.objects.filter(pk=work, submitted_at__isnull=False).first()
    made, steps = _appeal_rows(student), calculation(student, grade, state)
    sent = assignment.deliveries.filter(member=student.member_id, state=ScoreDelivery.State.SENT)
    context = {
        "standing": state,
        "steps": steps,
        "staff_review": staff and show_review(assignment.rubric, staff),
        "feedback": _feedback(student, work, grade) if work else [],
        "points": points_for(grade.unrounded or 0, assignment.points),
        "points_possible": assignment.points,
        "in_gradebook": sent.exists(),
        "history": student.releases.all(),
        "appeals": made,
        "appealed": [row.position for row in made],
        "appeal_by": state.appeal_by,
        "appeals_left": state.appeals_left,
        "may_appeal": not state.appeal_refusal(),
    }
    return page(request, student, "results", context)


@student_view("GET", "POST")
def appeal(request: HttpRequest, student: Attempt, task_id: UUID | None = None) -> HttpResponse:
    task, now = own_task(student, task_id) if task_id else None, timezone.now()
    state = StudentState(student, now)
    if state.released_grade is None and not (state.is_returned and task is None):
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
        "is_returned": state.is_returned,
        "position": task and task.position,
        "reason": reason,
        "appeals_left": state.appeals_left,
        "appeal_by": state.appeal_by,
    }
    return page(request, student, "appeal", context, refused)


@student_view("GET", "POST")
def report(request: HttpRequest, student: Attempt, task_id: UUID) -> HttpResponse:
    state = StudentState(student, timezone.now())
    if not (state.released_grade and state.result_is_out):
        raise Http404
    task = get_object_or_404(Task.objects.counted(), public_id=task_id, submission=state.work_id)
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


def _feedback(student: Attempt, work: WorkId, grade: Grade) -> list[_Feedback]:
    """Return the reviews in the order of their random ids: any other would say something about the reviewers."""
    rubric, reported = student.assignment.rubric, set(student.flags.values_list("task_id", flat=True))
    return [
        _Feedback(
            task.public_id,
            show_review(rubric, task, with_comments=not task.comments_hidden),
            task.pk in reported,
            task.comments_hidden,
            bool(grade.work_frozen_at and task.submitted_at and task.submitted_at > grade.work_frozen_at),
        )
        for task in Task.objects.counted().filter(submission=work).order_by("public_id")
    ]


def _appeal_rows(student: Attempt) -> list[_AppealRow]:
    positions = dict(Task.objects.filter(seat=student.pk).values_list("submission_id", "position"))
    return [
        _AppealRow(positions.get(made.submission_id), made.reason, made.created_at, made.ruled_at, made.ruling)
        for made in student.appeals.order_by("pk")
    ]
