"""Where a launch lands: it sends each role to its own first page."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from peergrade.models import Role
from peergrade.web.access import as_member
from peergrade.workflow.assignments.links import earlier_runs


@require_safe
def home(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_member(request, assignment_id)
    if assignment.configured_at is None:
        if member.role == Role.INSTRUCTOR:
            return redirect("instructor:setup", assignment_id)
        return render(
            request, "not_ready.html", {"assignment": assignment, "earlier_runs": earlier_runs(assignment, member)}
        )
    if member.role == Role.OBSERVER:
        return redirect("student:preview", assignment_id)
    pages = {Role.INSTRUCTOR: "instructor:dashboard", Role.TA: "staff:queue", Role.STUDENT: "student:home"}
    return redirect(pages[member.role], assignment_id)
