"""The course's staff, and making someone a TA."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST

from peergrade.lti import roster
from peergrade.models import Erasure, Member, Role, Roster, has_role
from peergrade.reports.students import matching
from peergrade.web.access import as_instructor
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.staff.lookup import posted_member, search_text
from peergrade.web.staff.rendering import page
from peergrade.workflow.members.enrolment import set_ta

_MOST_FOUND = 20
_IS_STAFF = has_role(Role.INSTRUCTOR) | has_role(Role.TA)


@require_http_methods(["GET", "HEAD", "POST"])
def people(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    if request.method == "POST":
        person = posted_member(request, assignment)
        with refusals_as_messages(request):
            set_ta(assignment, person, member, "undo" not in request.POST, timezone.now())
            said = _("%(name)s now has the role “%(role)s” in this course.")
            messages.success(request, said % {"name": person.label, "role": person.role.label})
        return redirect("staff:people", assignment_id)
    text = search_text(request)
    members = Member.objects.filter(course=assignment.course_id).order_by("name_key", "subject")
    others = members.exclude(_IS_STAFF).exclude(pk__in=Erasure.objects.values("student__member_id"))
    found = list(others.filter(matching(text))[: _MOST_FOUND + 1]) if text else []
    return page(
        request,
        "people",
        assignment,
        member,
        staff=sorted(members.filter(_IS_STAFF), key=lambda person: person.role != Role.INSTRUCTOR),
        text=text,
        found=found[:_MOST_FOUND],
        more_found=len(found) > _MOST_FOUND,
        students=members.filter(has_role(Role.STUDENT), left_at=None).count(),
        roster=Roster.objects.filter(course=assignment.course_id).first(),
    )


@require_POST
def refresh_roster(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, _member = as_instructor(request, assignment_id)
    if roster.request_refresh(assignment.course, timezone.now()):
        messages.success(request, _("The roster will be read from the LMS in a moment."))
    else:
        messages.error(request, _("Your LMS does not share its roster with this tool."))
    return redirect("staff:people", assignment_id)
