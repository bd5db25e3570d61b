"""The way back to the LMS, once a deep-linked assignment is set up."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from peergrade.lti import deep_linking, framing
from peergrade.models import Assignment
from peergrade.models.platforms import origin_of
from peergrade.web.access import as_instructor
from peergrade.web.lti.frames import also_allow, may_be_framed
from peergrade.web.session import signed_in_member, was_handed_over


def return_url(request: HttpRequest, assignment: Assignment) -> str | None:
    """Where the set-up page goes after saving, if the LMS is waiting for this assignment from this person."""
    member = signed_in_member(request, assignment.course_id)
    if member and deep_linking.waiting_for(assignment, member, timezone.now()):
        return reverse("lti:deep_link", args=[assignment.public_id])
    return None


@never_cache
@require_safe
def respond(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    waiting = deep_linking.waiting_for(assignment, member, timezone.now())
    if waiting is None or assignment.configured_at is None:
        return redirect("home", assignment_id)
    # The LMS expects the answer in the frame that it asked in.
    if was_handed_over(request) and not may_be_framed(request):
        return render(request, "lti/finish_in_frame.html", {"assignment": assignment})
    context = {"assignment": assignment, "action": waiting.return_url, "jwt": deep_linking.signed_response(waiting)}
    # Browsers hold the LMS's own redirects to this rule too.
    targets = [origin_of(waiting.return_url), *framing.origins_of_assignment(assignment_id)]
    return also_allow(request, render(request, "lti/deep_link.html", context), "form-action", targets)
