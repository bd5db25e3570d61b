"""The demo LMS, for tests: real logins, signed launches, token requests and scores. Loaded as a pytest plugin.

def test_something(lms):                       # make_lms("canvas") gives another kind
    course = lms.add_course()
    activity, student = lms.add_activity(course), lms.enrol(course)
    client, response = lms.launch(student, activity)    # or page.goto(lms.page_url(student, activity))
    assignment = lms.assignment(activity)
"""

from functools import cache
from html.parser import HTMLParser
from itertools import count
from urllib.parse import urlsplit

import pytest
from django.test import Client
from django.urls import reverse

from peergrade.lti.claims import ASSIGNMENT_PARAMETER
from peergrade.models import Member, Registration, ResourceLink
from peergrade.sandbox.lms import building, signing
from peergrade.sandbox.lms.messages import Visit
from peergrade.sandbox.lms.models import Course, Person

KINDS = ["openedx", "moodle", "canvas"]
_numbers = count(1)


@cache
def private_pem(number):
    """Keys are slow to make, so tests share a few."""
    return signing.new_private_pem()


class Form(HTMLParser):
    """The first form of a page that a browser would post by itself."""

    def __init__(self, page):
        super().__init__()
        self.action, self.fields = None, {}
        self.feed(page if isinstance(page, str) else page.text)

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        if tag == "form":
            self.action = self.action or attributes.get("action")
        elif tag == "input" and "name" in attributes:
            self.fields[attributes["name"]] = attributes.get("value", "")

    def send(self, client, **options):
        return client.post(path_of(self.action), self.fields, **options)


def path_of(url):
    return urlsplit(url)._replace(scheme="", netloc="").geturl()


class Lms:
    """One site of the demo LMS, served at `origin`, with the tool at settings.PUBLIC_URL installed in it."""

    def __init__(self, kind, origin, key=0, install=True, **switches):
        self.site = building.make_site(f"{kind} {next(_numbers)}", kind, origin, private_pem(key), **switches)
        self.tool = building.install_tool(self.site) if install else None

    @property
    def registration(self):
        return Registration.objects.get(client_id=self.tool.client_id)

    def add_course(self, **fields):
        return Course.objects.create(**{"site": self.site, "title": "Writing", **fields})

    def enrol(self, course, role="student", **fields):
        return Person.objects.create(**{"course": course, "role": role, "name": f"Person {next(_numbers)}", **fields})

    def add_activity(self, course, title="Essay", tool=None, **fields):
        return building.add_activity(course, tool or self.tool, title, **fields)

    def adopt(self, assignment):
        """Give an assignment of this LMS's platform a course and an activity here. Returns both."""
        ours = assignment.course
        course = self.site.courses.filter(context_id=ours.context_id).first() or self.add_course(
            context_id=ours.context_id
        )
        return course, self.add_activity(course, custom={ASSIGNMENT_PARAMETER: str(assignment.public_id)})

    def page_url(self, person, activity=None):
        """The LMS page that frames the tool. With no activity it starts deep linking."""
        return self.site.origin + reverse("lms:view", args=[person.pk, *([activity.pk] if activity else [])])

    def visit(self, person, activity=None):
        return Visit(person, activity.tool if activity else self.tool, activity)

    def begin(self, client, person, activity=None):
        """Go through the login, and return the launch Form that the browser would now post."""
        login = client.post(reverse("lti:login"), self.visit(person, activity).login_parameters())
        assert login.status_code == 302, login.text
        return Form(client.get(path_of(login["Location"])))

    def launch(self, person, activity=None, client=None, **options):
        client = client or Client()
        return client, self.begin(client, person, activity).send(client, **options)

    def assignment(self, activity):
        return ResourceLink.objects.get(link_id=activity.link_id, registration__issuer=self.site.issuer).assignment

    def member(self, person):
        course = {"course__context_id": person.course.context_id, "course__platform__name": self.site.name}
        return Member.objects.get(subject=person.subject, **course)

    def grades(self, activity):
        """The gradebook column, by subject, in the activity's points."""
        return dict(activity.scores.values_list("person__subject", "grade"))


@pytest.fixture
def make_lms(live_server, settings):
    """With `host="127.0.0.1"` the LMS is another site than the tool, which is on localhost."""
    port = urlsplit(live_server.url).port
    settings.ROOT_URLCONF = "peergrade.sandbox.urls"
    settings.PUBLIC_URL = live_server.url
    settings.LTI_PRIVATE_HOSTS = [f"localhost:{port}", f"127.0.0.1:{port}"]
    keys = count()
    return lambda kind="moodle", host="localhost", **options: Lms(kind, f"http://{host}:{port}", next(keys), **options)


@pytest.fixture
def lms(make_lms):
    return make_lms()
