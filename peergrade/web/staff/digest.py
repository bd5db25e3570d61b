"""A staff member's switch for their own daily e-mail, at the foot of the queue."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from peergrade.models import Assignment, Member
from peergrade.web.access import as_staff
from peergrade.workflow.members.digests import choose_digest


def digest_switch(assignment: Assignment, member: Member) -> dict[str, bool]:
    """Return what staff/parts/digest.html needs."""
    wanted = assignment.digests.filter(member=member, wanted=True).exists()
    return {"wanted": wanted, "site_sends": bool(settings.EMAIL_HOST)}


@require_POST
def choose(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_staff(request, assignment_id)
    wanted = request.POST.get("wanted") == "yes"
    choose_digest(assignment, member, wanted, timezone.now())
    messages.success(request, _("Your daily e-mail is on.") if wanted else _("Your daily e-mail is off."))
    return redirect("staff:queue", assignment_id)
