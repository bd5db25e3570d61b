"""The way back to the LMS, once a deep-linked assignment is set up."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe

from peergrade.lti import deep_linking, framing
from peergrade.lti import login as logins
from peergrade.lti.claims import as_id
from peergrade.models import Assignment, DeepLinkRequest
from peergrade.models.platforms import origin_of
from peergrade.web.access import as_instructor
from peergrade.web.lti.frames import allow_framing, also_allow, comes_from_our_page, may_be_framed
from peergrade.web.lti.links import chosen_assignment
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
    if waiting.frame_state or (was_handed_over(request) and not may_be_framed(request)):
        return render(request, "lti/finish_in_frame.html", {"assignment": assignment, "waiting": waiting})
    return _answer(request, waiting)


@require_POST
def use_existing(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    """Answer the LMS with one of the course's assignments, in place of a new one."""
    blank, member = as_instructor(request, assignment_id)
    waiting = deep_linking.waiting_for(blank, member, timezone.now())
    if waiting is None:
        messages.error(request, _("Your LMS is no longer waiting for an assignment. Choose the content there again."))
        return redirect("home", assignment_id)
    existing = chosen_assignment(blank, request.POST.get("existing", ""))
    if existing is None:
        messages.error(request, _("Choose one of this course’s assignments from the list."))
        return redirect("instructor:setup", assignment_id)
    deep_linking.answer_with(waiting, existing)
    return redirect("lti:deep_link", existing.public_id)


@csrf_exempt
@never_cache
@require_POST
def collect(request: HttpRequest) -> HttpResponse:
    """For a frame that has no cookie, and sent the instructor to a tab (static/js/lti-collect.js).

    Its script asks how far they are, and then posts a form to get the answer for the LMS. The login's proof, which
    only that frame was given, stands in for a session.
    """
    state, now = as_id(request.POST.get("state")), timezone.now()
    is_proven = bool(state) and constant_time_compare(request.POST.get("proof", ""), logins.proof_of(state))
    is_proven = is_proven and comes_from_our_page(request)
    waiting = deep_linking.awaited_by_frame(state, now) if is_proven else None
    ready = waiting if waiting and waiting.assignment.configured_at else None
    if "asking" in request.POST:
        may_come = waiting or (is_proven and logins.may_yet_launch(state, now))
        return JsonResponse({"answer": "ready" if ready else "later" if may_come else "never"})
    if ready is None:
        return render(request, "lti/reopen.html", status=410)
    allow_framing(request, framing.origins_of_platform(ready.registration.platform_id))
    return _answer(request, ready)


def _answer(request: HttpRequest, waiting: DeepLinkRequest) -> HttpResponse:
    assignment = waiting.assignment
    context = {"assignment": assignment, "action": waiting.return_url, "jwt": deep_linking.signed_response(waiting)}
    # Browsers hold the LMS's own redirects to this rule too.
    targets = [origin_of(waiting.return_url), *framing.origins_of_assignment(assignment.public_id)]
    return also_allow(request, render(request, "lti/deep_link.html", context), "form-action", targets)
