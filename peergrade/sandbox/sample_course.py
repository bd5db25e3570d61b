"""The demo's course: an assignment at each phase, in the LMS and in the tool."""

from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import count

from django.conf import settings
from django.db import transaction
from django.db.models import Value
from django.db.models.functions import Replace
from django.utils import timezone

from peergrade.lti.arrival import arrive
from peergrade.lti.claims import read_claims
from peergrade.models import Assignment, Course, Member, Platform, Registration, ResourceLink, Role, Roster
from peergrade.sandbox import samples
from peergrade.sandbox.fast_forward import CLASSMATE, FastForward
from peergrade.sandbox.lms import building
from peergrade.sandbox.lms import models as lms
from peergrade.sandbox.lms.messages import Visit
from peergrade.sandbox.practice import add_sample_example
from peergrade.workflow.assignments.settings import configure

NAME = "Demo LMS"
SELF_PACED = "Self-paced: why do we have seasons?"
VISITORS = {Role.STUDENT: "Demo Student", Role.TA: "Demo TA", Role.INSTRUCTOR: "Demo Instructor"}


def find() -> lms.Course | None:
    return lms.Course.objects.select_related("site").filter(site__name=NAME).order_by("pk").last()


def assignment_of(activity: lms.Activity) -> Assignment | None:
    links = ResourceLink.objects.filter(course__platform__name=NAME, course__context_id=activity.course.context_id)
    link = links.filter(link_id=activity.link_id).first()
    return link.assignment if link else None


@transaction.atomic
def seed(classmates: int) -> lms.Course:
    """Create the sample course, in place of any earlier one."""
    Course.objects.filter(platform__name=NAME).delete()
    Platform.objects.filter(name=NAME).delete()
    lms.Site.objects.filter(name=NAME).delete()
    site = building.make_site(NAME, "canvas", settings.PUBLIC_URL)
    tool = building.install_tool(site)
    course = lms.Course.objects.create(site=site, title="Explaining Everyday Science")
    people = [lms.Person(course=course, subject=role.value, name=name, role=role) for role, name in VISITORS.items()]
    people += [
        lms.Person(course=course, subject=f"{CLASSMATE}{number}", name=f"Classmate {number:03}", role=Role.STUDENT)
        for number in range(1, classmates + 1)
    ]
    lms.Person.objects.bulk_create(people)
    handing_in, reviewing, grading, released = (_add_assignment(course, tool, title) for title in samples.titles())
    self_paced = _add_assignment(course, tool, SELF_PACED, self_paced=True, pass_mark=0.6, max_attempts=3)
    building.add_activity(course, tool, "Your own question")
    ours = Course.objects.get(platform__name=NAME)
    members = [Member(course=ours, subject=person.subject, name=person.name, lms_role=person.role) for person in people]
    Member.objects.bulk_create(members, ignore_conflicts=True)

    visitor, others = ours.members.get(subject=Role.STUDENT), handing_in.classmates()
    for assignment in ours.assignments.filter(title__in=samples.titles()[:2]):
        add_sample_example(assignment, ours.members.get(subject=Role.INSTRUCTOR), timezone.now())
    handing_in.hand_in(others[: len(others) // 2])
    for under_way in (reviewing, grading, released):
        under_way.hand_in([visitor])
        under_way.open_reviewing()
    # Enough to fill level 1, so that the visitor is checked by a classmate, as most students are.
    reviewing.review(others[: len(others) // 4])
    for finished in (grading, released):
        finished.review([visitor])
        finished.close_reviewing()
    released.release()
    self_paced.arrive(len(others) // 6)
    return course


@transaction.atomic
def follow_address(site: lms.Site) -> None:
    """Point the site and its registration at PUBLIC_URL, since the demo may be started on another port."""
    old, site.origin = site.origin, settings.PUBLIC_URL
    site.save(update_fields=["origin"])
    site.tools.update(**building.tool_addresses())
    Registration.objects.filter(platform__name=NAME).update(**building.site_addresses(site))

    def moved(column: str) -> Replace:
        return Replace(column, Value(f"{old}/"), Value(f"{site.origin}/"))

    links = ResourceLink.objects.filter(course__platform__name=NAME)
    links.update(lineitem_url=moved("lineitem_url"), lineitems_url=moved("lineitems_url"))
    Roster.objects.filter(course__platform__name=NAME).update(url=moved("url"))


def _add_assignment(course: lms.Course, tool: lms.Tool, title: str, **options: object) -> FastForward:
    """Add an assignment, as if the instructor had launched a new link and set it up."""
    now = timezone.now()
    visit = Visit(course.people.get(subject=Role.INSTRUCTOR), tool, building.add_activity(course, tool, title))
    arrival = arrive(Registration.objects.get(client_id=tool.client_id), read_claims(visit.claims("")), now)
    noon = now.replace(hour=12, minute=0, second=0, microsecond=0)
    dates = {"submit_by": noon + timedelta(days=7), "review_by": noon + timedelta(days=14)}
    clock = _past_week(now, course.people.count() // (6 if options else 1))
    configure(
        arrival.assignment,
        arrival.member,
        clock(),
        instructions=samples.instructions(),
        rubric=samples.rubric(),
        **dates,
        **options,
    )
    return FastForward(arrival.assignment, clock)


def _past_week(now: datetime, people: int) -> Callable[[], datetime]:
    """A clock that moves on each time it is read, so that the sample's charts show days and not one second."""
    # A person reads it six times: to hand in, to take a seat, and for four reviews.
    step, reads = timedelta(days=7) / (6 * people + 20), count()
    return lambda: min(now, now - timedelta(days=7) + next(reads) * step)
