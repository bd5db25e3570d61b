"""Pages that decide which assignment an activity opens: after a restore, a duplicate, a reinstall or a reset."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from peergrade.lti import reinstalls, roster
from peergrade.models import Assignment, Member, ScoreDelivery
from peergrade.web.access import as_instructor
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.session import sign_in
from peergrade.workflow.assignments import links

_page_and_post = require_http_methods(["GET", "HEAD", "POST"])


def other_assignments(assignment: Assignment) -> QuerySet[Assignment]:
    """Return the rest of the course's assignments that have been set up, the newest first."""
    others = Assignment.objects.filter(course=assignment.course_id, configured_at__isnull=False)
    return others.exclude(pk=assignment.pk).order_by("-pk")


def chosen_assignment(assignment: Assignment, public_id: str) -> Assignment | None:
    try:
        return other_assignments(assignment).filter(public_id=UUID(public_id)).first()
    except ValueError:
        return None


@_page_and_post
def activity(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    """Show this assignment's activity and the course's other assignments. A post brings back an earlier install."""
    assignment, member = as_instructor(request, assignment_id)
    link, own_installs = links.link_of(assignment), reinstalls.taught_before(member)
    if request.method == "POST":
        with refusals_as_messages(request):
            with transaction.atomic():
                for course in list(own_installs):
                    member = reinstalls.rejoin(member, course, timezone.now())
            sign_in(request, member)
            messages.success(request, _("The course’s assignments are all listed here now."))
            opened = member.course.assignments.filter(link__link_id=link.link_id).first() if link else None
            return redirect("instructor:activity", (opened or assignment).public_id)
        return redirect("instructor:activity", assignment_id)
    installs = reinstalls.other_installs(member.course).filter(assignments__configured_at__isnull=False)
    return _page(
        request,
        "activity",
        assignment,
        member,
        link=link,
        others=other_assignments(assignment).select_related("link").annotate(works=Count("submissions")),
        was_reinstalled=installs.exists(),
        may_rejoin=installs.filter(pk__in=own_installs).exists(),
    )


@_page_and_post
def continue_or_copy(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    link = links.link_of(assignment)
    original = links.open_question(link) if link else None
    if link is None or original is None:
        return redirect("home", assignment_id)
    is_reinstall = original.course_id != assignment.course_id
    if request.POST.get("answer") == "copy":
        links.keep_copy(assignment, member)
        return redirect("instructor:setup", assignment_id)
    if request.POST.get("answer") == "continue":
        with refusals_as_messages(request):
            with transaction.atomic():
                joined = reinstalls.rejoin(member, original.course, timezone.now()) if is_reinstall else member
                opened = joined.course.assignments.filter(link__link_id=link.link_id).first() or assignment
                original.refresh_from_db()
                links.connect(opened, original, joined, timezone.now())
            if is_reinstall:
                sign_in(request, joined)
            return _connected(request, original)
    may_see = not is_reinstall or reinstalls.taught_before(member).filter(pk=original.course_id).exists()
    facts = _facts(original) if may_see else {}
    return _page(request, "continue_or_copy", assignment, member, link=link, is_reinstall=is_reinstall, **facts)


@_page_and_post
def connect(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    wanted, link = chosen_assignment(assignment, request.GET.get("to", "")), links.link_of(assignment)
    if wanted is None:
        messages.error(request, _("Choose one of this course’s assignments from the list."))
    elif request.method == "POST":
        with refusals_as_messages(request):
            links.connect(assignment, wanted, member, timezone.now())
            return _connected(request, wanted)
    elif link:
        has_work = links.has_work(assignment)
        return _page(request, "connect", assignment, member, link=link, has_work=has_work, **_facts(wanted))
    return redirect("instructor:activity", assignment_id)


@_page_and_post
def start_again(request: HttpRequest, assignment_id: UUID) -> HttpResponse:
    assignment, member = as_instructor(request, assignment_id)
    if request.method == "POST":
        with refusals_as_messages(request):
            fresh = links.start_again(assignment, member, timezone.now())
            # The course has usually just been reset, so the class that we know is last term's.
            roster.request_refresh(assignment.course, timezone.now())
            messages.success(request, _("This is the new run. Enter its dates, and save."))
            return redirect("instructor:setup", fresh.public_id)
    elif assignment.configured_at and links.link_of(assignment):
        ungraded = assignment.attempts.filter(submission__isnull=False, excluded_at=None, grade__released_at=None)
        unsent = assignment.deliveries.exclude(state__in=[ScoreDelivery.State.SENT, ScoreDelivery.State.KEPT])
        return _page(request, "start_again", assignment, member, ungraded=ungraded.count(), unsent=unsent.count())
    return redirect("instructor:activity", assignment_id)


def _facts(wanted: Assignment) -> dict[str, object]:
    return {"wanted": wanted, "works": wanted.submissions.count(), "its_link": links.link_of(wanted)}


def _connected(request: HttpRequest, wanted: Assignment) -> HttpResponse:
    said = _("This activity now opens “%(title)s”. Its released grades go to the activity’s gradebook column.")
    messages.success(request, said % {"title": wanted.title})
    return redirect("home", wanted.public_id)


def _page(request: HttpRequest, name: str, assignment: Assignment, member: Member, **context: object) -> HttpResponse:
    return render(request, f"lti/links/{name}.html", {"assignment": assignment, "member": member, **context})
