"""Courses, people and clients for tests."""

from itertools import count

from django.conf import settings
from django.test import Client, RequestFactory

from peergrade.mechanism.rubric import Criterion, Level, Rubric
from peergrade.models import Course, Member, Platform, Role
from peergrade.web.session import sign_in

_numbers = count(1)

OUT_OF_20 = Rubric((Criterion("Overall", out_of=20),))
ESSAY = Rubric(
    (
        Criterion("Thesis", (Level("Missing", 0), Level("Vague", 2.5), Level("Clear", 5, "One arguable claim"))),
        Criterion("Evidence", out_of=15),
    )
)
PASS_FAIL = Rubric((Criterion("Verdict", (Level("Fail", 0), Level("Pass", 10))),))


def make_course(platform=None):
    number = next(_numbers)
    platform = platform or Platform.objects.create(name=f"LMS {number}")
    return Course.objects.create(platform=platform, deployment_id="1", context_id=f"c{number}", title="Writing")


def make_member(course, role=Role.STUDENT, **fields):
    return Member.objects.create(course=course, subject=f"user-{next(_numbers)}", lms_role=role, **fields)


def client_for(member, **options):
    """A client that is signed in as a launch would leave it."""
    client = Client(**options)
    request = RequestFactory().get("/")
    request.session = client.session
    sign_in(request, member)
    request.session.save()
    client.cookies[settings.SESSION_COOKIE_NAME] = request.session.session_key
    return client
