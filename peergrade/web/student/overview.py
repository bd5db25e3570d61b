"""The student's home page, and the same assignment for those who only look."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from peergrade.models import Attempt, Draft, Role
from peergrade.web.access import as_member
from peergrade.web.student.brief import brief
from peergrade.web.student.pages import page, student_view
from peergrade.web.student.receipt import has_unsent_changes
from peergrade.web.student.tasks import task_rows
from peergrade.web.work.rubric_form import rubric_form
from peergrade.workflow.assignments.links import earlier_runs
from peergrade.workflow.schedule.student_state import StudentState


@student_view("GET")
def home(request: HttpRequest, student: Attempt) -> HttpResponse:
    standing = StudentState(student, timezone.now())
    tasks = task_rows(student.assignment.rubric, standing.tasks)
    context = {
        "standing": standing,
        "earlier_runs": earlier_runs(student.assignment, student.member),
        "handed_in_at": standing.handed_in_at,
        # Where students can come back at any time, the later date is mostly of their own making.
        "extended": bool(student.submit_extension or student.review_extension) and not standing.may_come_back,
        "given": len(tasks),
        "done": sum(task.done for task in tasks),
        "unsent_reviews": any(task.done and task.has_draft for task in tasks),
        "found_nothing": student.found_nothing_at is not None and not tasks,
        # The template calls these only at the steps that show them.
        "has_draft": Draft.objects.filter(pk=student.pk).exists,
        "unsent_changes": lambda: student.submission is not None and has_unsent_changes(student, student.submission),
    }
    return page(request, student, "home", context)


@require_safe
def preview(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_member(request, assignment_id)
    if assignment.rubric_json is None or (assignment.configured_at is None and member.role != Role.INSTRUCTOR):
        return render(request, "not_ready.html")
    context = {
        "assignment": brief(assignment),
        "standing": {name: getattr(assignment, name) for name in ("submit_by", "late_until", "review_by")},
        "can_go_back": member.role != Role.OBSERVER,
        "scoring": rubric_form(assignment.rubric, min_comment_length=assignment.min_comment_length),
    }
    return render(request, "student/preview.html", context)
