"""Where an e-mail's opt-out link leads. The signed link is the only proof needed."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from peergrade.jobs.mail import digest_of, member_of
from peergrade.web.errors import error_page
from peergrade.workflow.members.digests import choose_digest
from peergrade.workflow.members.enrolment import choose_email


# A mail program's own Unsubscribe button posts here with no cookie, and must not be redirected (RFC 8058).
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def email_choice(request: HttpRequest, token: str) -> HttpResponse:
    member = member_of(token)
    if member is None:
        return _broken_link(request)
    # Never on GET, because mail scanners follow every link.
    if request.method == "POST":
        choose_email(member, "resume" in request.POST)
    return render(request, "email/choice.html", {"course": member.course.title, "wants_email": member.wants_email})


@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def digest_choice(request: HttpRequest, token: str) -> HttpResponse:
    """The same for a staff member's daily e-mail. The link can only stop it."""
    digest = digest_of(token)
    if digest is None:
        return _broken_link(request)
    if request.method == "POST":
        choose_digest(digest.assignment, digest.member, False, timezone.now())
        digest.refresh_from_db()
    return render(request, "email/digest_choice.html", {"digest": digest})


def _broken_link(request: HttpRequest) -> HttpResponse:
    cause = _("The link is incomplete, or the record that it belongs to has been erased.")
    return error_page(request, 404, _("This link does not work"), cause, _("Copy the whole link from the e-mail."))
