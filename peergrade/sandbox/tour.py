"""The demo's front page, and the bar that guides a visitor through an assignment."""

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from peergrade.models import Assignment, Phase, Role
from peergrade.sandbox import sample_course
from peergrade.sandbox.fast_forward import FastForward
from peergrade.sandbox.lms.models import Course, Person
from peergrade.sandbox.lms.pages import find_visit, framing_page
from peergrade.workflow.errors import Refused

_NEXT = {
    Phase.SETUP: (Role.INSTRUCTOR, _("The instructor sets it up: a title, a rubric and two dates.")),
    Phase.SUBMITTING: (Role.STUDENT, _("Hand in as the student, then fast-forward to the reviews.")),
    Phase.REVIEWING: (Role.STUDENT, _("The student reviews classmates, and the TA scores a small sample.")),
    Phase.CLOSED: (Role.INSTRUCTOR, _("The TA scores what is left. The instructor previews and releases.")),
    Phase.RELEASED: (Role.STUDENT, _("The student sees how the grade was worked out, and the gradebook has it.")),
}
_SELF_PACED = _("Hand in as the student, let classmates review, then review too. The grade follows the TA's scores.")
_REVIEWERS_FIRST = _("Hand in and review as the student, then let more classmates arrive.")
_WITH_ATTEMPTS = _(
    "Hand in, review, then let classmates arrive. They cannot read, so they fail your first try and pass the next."
)


@require_safe
def front(request: HttpRequest) -> HttpResponse:
    if request.get_host().startswith("localhost:") and "//127.0.0.1:" in settings.PUBLIC_URL:
        return redirect(settings.PUBLIC_URL)  # The LMS's frames work only under its one name.
    course = sample_course.find()
    if course is None:
        raise Http404
    activities = [
        {"activity": activity, **_progress(sample_course.assignment_of(activity))}
        for activity in course.activities.order_by("pk")
    ]
    visitors = _visitors(course)
    context = {"course": course, "activities": activities, "visitors": visitors, "instructor": visitors[-1][0]}
    return render(request, "sandbox/front.html", context | {"students": course.people.filter(role="student").count()})


@csrf_exempt  # The demo LMS has no accounts to protect, and a launch in its frame renews the token.
@require_http_methods(["GET", "HEAD", "POST"])
def activity(request: HttpRequest, person_id: int, activity_id: int) -> HttpResponse:
    visit = find_visit(person_id, activity_id)
    assignment = sample_course.assignment_of(visit.activity) if visit.activity else None
    steps = FastForward(assignment).steps() if assignment else {}
    if request.method == "POST":
        # The bar is older than the frame under it, so a step may have been overtaken.
        if step := steps.get(request.POST.get("step", "")):
            try:
                step.run()
            except Refused as refusal:
                messages.error(request, str(refusal))
        return redirect(reverse("tour", args=[person_id, activity_id]))
    guide = {"steps": steps, "visitors": _visitors(visit.person.course), **_progress(assignment)}
    return framing_page(request, visit, "sandbox/tour.html", **guide)


def _visitors(course: Course) -> list[tuple[Person, Role]]:
    people = course.people.filter(subject__in=sample_course.VISITORS).order_by("pk")
    return [(person, Role(person.role)) for person in people]


def _progress(assignment: Assignment | None) -> dict[str, object]:
    phase = assignment.phase(timezone.now()) if assignment else Phase.SETUP
    whose_turn, hint = _NEXT[phase]
    if assignment and assignment.self_paced and phase == Phase.REVIEWING:
        hint = _SELF_PACED
        if assignment.serves_reviewers_first:
            hint = _WITH_ATTEMPTS if assignment.pass_mark and assignment.max_attempts > 1 else _REVIEWERS_FIRST
    return {"phase": phase, "whose_turn": whose_turn, "hint": hint}
