"""The searchable, paged table of students."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from peergrade.models import Role, has_role
from peergrade.reports import students
from peergrade.reports.students import Filter, Order
from peergrade.web.access import as_staff
from peergrade.web.staff.lookup import posted_member, search_text
from peergrade.web.staff.paging import page_of_ids
from peergrade.web.staff.rendering import page
from peergrade.workflow.members import enrolment

_NEED_PASS_MARK = {Filter.PASSED, Filter.FAILED}


@require_safe
def table(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    text, step, order = search_text(request), request.GET.get("step", ""), request.GET.get("order", "")
    step = step if step in Filter.values else ""
    paging = page_of_ids(students.find(assignment, text, step, order), request.GET.get("page", ""))
    return page(
        request,
        "students",
        assignment,
        member,
        rows=students.describe(assignment, list(paging), timezone.now()),
        paging=paging,
        text=text,
        step=step,
        order=order,
        steps=[(name, label) for name, label in Filter.choices if assignment.pass_mark or name not in _NEED_PASS_MARK],
        orders=Order.choices,
        graded=assignment.pools.exclude(scored_at=None).exists(),
    )


@require_POST
def enrol(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    """Open the page of a student who has never launched, so that staff can give them an extension or a grade."""
    assignment, _member = as_staff(request, assignment_id)
    person = posted_member(request, assignment, has_role(Role.STUDENT))
    student = enrolment.enrol(assignment, person, timezone.now())
    return redirect("staff:student", assignment_id, student.public_id)
