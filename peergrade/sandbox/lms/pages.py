"""The LMS's pages. It has no passwords: whoever is named in the address is signed in."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from peergrade.models.platforms import origin_of
from peergrade.sandbox.lms.messages import STORAGE_FRAME, Visit
from peergrade.sandbox.lms.models import Activity, Course, Person, Score, Site
from peergrade.sandbox.lms.oidc import post_to_tool
from peergrade.web.lti.frames import also_allow

_FAULT_SECONDS = 60


def find_visit(person_id: int, activity_id: int | None, student_id: int = 0) -> Visit:
    person = get_object_or_404(Person.objects.select_related("course__site"), pk=person_id)
    if activity_id is None:
        return Visit(person, person.course.site.tools.earliest("pk"))
    activity = get_object_or_404(Activity.objects.select_related("tool"), pk=activity_id, course=person.course)
    student = get_object_or_404(person.course.people, pk=student_id) if student_id else None
    return Visit(person, activity.tool, activity, student)


def framing_page(request: HttpRequest, visit: Visit, template: str, **context: object) -> HttpResponse:
    context |= {"visit": visit, "course": visit.person.course, "storage_frame": STORAGE_FRAME}
    page = render(request, template, context)
    return also_allow(request, page, "frame-src", ["'self'", origin_of(visit.tool.launch_url)])


@require_safe
def view(request: HttpRequest, person_id: int, activity_id: int | None = None, student_id: int = 0) -> HttpResponse:
    return framing_page(request, find_visit(person_id, activity_id, student_id), "sandbox/frame.html")


@require_safe
@never_cache
def launch(request: HttpRequest, person_id: int, activity_id: int | None = None, student_id: int = 0) -> HttpResponse:
    visit = find_visit(person_id, activity_id, student_id)
    return post_to_tool(request, visit.tool.login_url, visit.login_parameters())


@require_safe
def storage(request: HttpRequest) -> HttpResponse:
    return render(request, "sandbox/storage.html")


@require_safe
def gradebook(request: HttpRequest, course_id: int) -> HttpResponse:
    course = get_object_or_404(Course, pk=course_id)
    columns = list(course.activities.filter(points__isnull=False).order_by("pk"))
    page = Paginator(course.people.filter(role="student").order_by("pk"), 250).get_page(request.GET.get("page"))
    people = list(page)
    grades = {(score.person_id, score.activity_id): score.grade for score in Score.objects.filter(person__in=people)}
    rows = [(person, [(column, grades.get((person.pk, column.pk))) for column in columns]) for person in people]
    context = {"course": course, "columns": columns, "rows": rows, "page": page, "faults": Site.Fault.choices}
    # Only these two have a way from a grade to its work.
    teacher = course.people.filter(role="instructor").first() if course.site.kind in {"moodle", "canvas"} else None
    return render(request, "sandbox/gradebook.html", {**context, "teacher": teacher})


@require_POST
def misbehave(request: HttpRequest, course_id: int) -> HttpResponse:
    fault = request.POST.get("fault", "")
    get_object_or_404(Course, pk=course_id).site.misbehave(fault if fault in Site.Fault.values else "", _FAULT_SECONDS)
    return redirect("lms:gradebook", course_id)
