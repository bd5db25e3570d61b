"""The server's side of "Open in its own tab" (static/js/own-tab.js)."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.encoding import iri_to_uri
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST

from peergrade.lti import hand_over
from peergrade.models import Member
from peergrade.web import session
from peergrade.web.access import as_member
from peergrade.web.errors import error_page
from peergrade.web.lti.deep_linking import return_url
from peergrade.web.lti.frames import comes_from_our_page


@never_cache
@require_POST
def offer(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    """In the frame. The token travels only in bodies, so no log, history or shared link holds it."""
    assignment, member = as_member(request, assignment_id)
    token = hand_over.issue(member, session.ends_at(request), timezone.now())
    return JsonResponse({"token": token, "back_to_lms": return_url(request, assignment)})


@csrf_exempt
@never_cache
@require_http_methods(["GET", "POST"])
def open_tab(request: HttpRequest) -> HttpResponse:
    """In the new tab. Another site's form is refused, or a student could sign a classmate in as themselves."""
    page = iri_to_uri(request.POST.get("page", ""))
    is_ours = comes_from_our_page(request) and page.startswith("/") and url_has_allowed_host_and_scheme(page, None)
    given = hand_over.redeem(request.POST.get("token", ""), timezone.now()) if is_ours else None
    if given is None:
        cause = _("“Open in its own tab” works once, within a minute, and only from the assignment’s own page.")
        advice = _("Go back to the assignment in your course, and press it again. Nothing was lost.")
        return error_page(request, 410, _("This tab could not be signed in"), cause, advice)
    session.take_over(request, given.member, given.session_ends_at)
    messages.info(request, _greeting(given.member))
    if typed := request.POST.get("typed"):
        return render(request, "lti/carry.html", {"page": page, "typed": typed})
    return redirect(page)


def _greeting(member: Member) -> str:
    names = {"name": member.label, "role": member.role.label}
    if member.name:
        return _("This tab is signed in as %(name)s (%(role)s).") % names
    return _("This tab is signed in as the LMS’s user %(name)s (%(role)s).") % names
