"""Walk the whole route table as everyone. A new route fails here until it says who may use it."""

import re
from dataclasses import dataclass

import pytest
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from peergrade.jobs.mail import choice_token, digest_token
from peergrade.models import Invitation, Role, StaffTask, Task
from peergrade.workflow.members.api_tokens import create_token
from peergrade.workflow.submissions.attachments import add_file
from tests.support import files
from tests.support.cast import ESSAY, client_for, make_course, make_member
from tests.support.classroom import Classroom
from tests.support.practice import add_example

pytestmark = pytest.mark.django_db

STUDENT, STAFF, INSTRUCTOR = {"student"}, {"ta", "instructor"}, {"instructor"}
MEMBERS = {"student", "ta", "instructor", "observer"}
TOKEN, TOKENS = {"token"}, {"token", "other course's token"}
EVERYONE = MEMBERS | TOKENS | {"other course's instructor", "nobody"}


def routes(who, namespace, names):
    return {f"{namespace}:{name}": who for name in names.split()}


ACCESS = {
    "home": MEMBERS,
    "student:preview": MEMBERS,
    **routes(STUDENT, "student", "home edit save_draft render_draft upload draft_file work work_file withdraw"),
    **routes(STUDENT, "student", "draft_file_version restore_file retry"),
    **routes(STUDENT, "student", "practice example example_file"),
    **routes(INSTRUCTOR, "instructor", "examples new_example example_marks example_work remove_example example_file"),
    **routes(
        STUDENT,
        "student",
        "reviews start finish review save_review review_file flag results appeal appeal_check report",
    ),
    **routes(STAFF, "staff", "queue next queue_list score flags claim file students enrol student extend void"),
    **routes(STAFF, "staff", "copies match"),
    **routes(STAFF, "staff", "log jobs rebuild digest decisions decision grant"),
    **routes(INSTRUCTOR, "staff", "override exclude reinstate people refresh_roster"),
    **routes(INSTRUCTOR, "instructor", "dashboard open close reopen setup tokens grades release retry export"),
    **routes(INSTRUCTOR, "instructor", "activity continue_or_copy connect start_again"),
    **routes(INSTRUCTOR, "lti", "deep_link use_existing"),
    **routes(INSTRUCTOR, "instructor", "compare differences"),
    "lti:offer_tab": MEMBERS,
    # These check a signature or a secret in the request itself; tests/lti and tests/operations cover that.
    **routes(EVERYONE, "lti", "details jwks canvas register login launch open_tab collect"),
    "email_choice": EVERYONE,
    "digest_choice": EVERYONE,
    "api:schema": EVERYONE,
    "api:assignments": TOKENS,
    **routes(TOKEN, "api", "assignment progress hierarchy seats reviews staff_reviews grades audit"),
    "api:unknown": set(),
    "operator:index": set(),
}


def route_table(patterns=None, namespace="", parameters=()):
    """Each route's name, and the names of its parameters. Django guards all of its admin as it guards the index."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        names = (*parameters, *entry.pattern.regex.groupindex)
        if not isinstance(entry, URLResolver):
            yield f"{namespace}{entry.name}", names
        elif entry.app_name == "admin":
            yield "operator:index", ()
        else:
            yield from route_table(entry.url_patterns, f"{entry.namespace}:" if entry.namespace else namespace, names)


@dataclass
class Answer:
    status: int
    text: str


class World:
    """A class whose members have names that would stand out, also in their files' names and metadata."""

    def __init__(self):
        self.room = room = Classroom(rubric=ESSAY, staff_budget=2, reviews_per_student=3)
        for number in range(8):
            student = room.add_student(name=f"Quillfeather{number}", email=f"quill{number}@example.org")
            add_file(student, ContentFile(files.picture("PNG"), f"Quillfeather{number}.png"), room.now)
        self.me, *self.peers = room.reviewing().students
        self.tasks = room.tasks(self.me)
        self.example = add_example(room, 1, 9, files={"chart.png": files.picture("PNG", size=(30, 20))})
        self.digest = room.assignment.digests.create(member=room.ta, wanted=True, quiet_until=room.now)
        self.invitation = Invitation.objects.create(name="New")

    def clients(self):
        room, elsewhere = self.room, make_course(self.room.course.platform)

        def with_token(course):
            return Client(headers={"Authorization": f"Bearer {create_token(course, 'Test', None, timezone.now())[1]}"})

        return {
            "student": client_for(self.me.member),
            "ta": client_for(room.ta),
            "instructor": client_for(room.instructor),
            "observer": client_for(make_member(room.course, Role.OBSERVER)),
            "other course's instructor": client_for(make_member(elsewhere, Role.INSTRUCTOR)),
            "token": with_token(room.course),
            "other course's token": with_token(elsewhere),
            "nobody": Client(),
        }

    def address(self, route, parameters, task=None):
        received = Task.objects.filter(submission__authors=self.me.pk).first()
        task = received if route == "student:report" and received else task or self.tasks[0]
        tokens = {"lti:register": self.invitation.token, "digest_choice": digest_token(self.digest)}
        values = {
            "assignment_id": self.room.assignment.public_id,
            "task_id": task.public_id,
            "work_id": self.room.work(self.me).public_id,
            "student_id": self.me.public_id,
            "token": tokens.get(route, choice_token(self.me.member)),
            "example_id": self.example.public_id,
            "file_id": self.example.files.get().public_id,
            "number": 1,
            "version": "any",
            "kind": "root",
            "name": "grades.csv",
            "rest": "nothing",
        }
        return reverse(route, kwargs={name: values[name] for name in parameters})

    def seen_by_the_student(self):
        client, seen = client_for(self.me.member), {}
        for route, parameters in route_table():
            for task in self.tasks if "task_id" in parameters else [None]:
                if "student" in ACCESS[route] and not route.startswith(("lti:", "api:", "email", "digest")):
                    address = self.address(route, parameters, task)
                    seen |= {(method, address): ask(client, method, address) for method in ("get", "post")}
        return seen


def ask(client, method, address, **fields):
    """Headers and body. Whatever the request changes is undone."""
    with transaction.atomic():
        client.cookies.pop("messages", None)
        response = getattr(client, method)(address, fields)
        body = b"".join(response.streaming_content) if response.streaming else response.content
        transaction.set_rollback(True)
    headers = {name: value for name, value in response.items() if name not in {"Expires", "Date"}}
    # The CSRF token is masked afresh each time.
    return Answer(response.status_code, re.sub(r"\b[A-Za-z0-9]{64}\b", "", f"{headers}{body.decode('latin-1')}"))


def test_every_route_is_known():
    assert sorted(route for route, _ in route_table()) == sorted(ACCESS)


def test_each_route_admits_exactly_those_it_should():
    world = World()
    world.room.released()
    clients, wrong = world.clients(), []
    for route, parameters in route_table():
        address = world.address(route, parameters)
        for who, client in clients.items():
            answers = [ask(client, "get", address), ask(client, "post", address, member=world.me.member_id)]
            refused = all(a.status in {401, 403, 404, 405} or "/admin/login/" in a.text for a in answers)
            if refused == (who in ACCESS[route]) or any(answer.status >= 500 for answer in answers):
                wrong.append((route, who, [answer.status for answer in answers]))
    assert wrong == []


def test_a_student_who_is_made_a_ta_loses_the_students_pages():
    world = World()
    world.me.member.made_ta = True
    world.me.member.save()
    assert ask(client_for(world.me.member), "get", world.address("student:home", ["assignment_id"])).status == 403


def test_an_id_from_another_student_or_another_assignment_finds_nothing():
    world, other = World(), Classroom(2).released()
    world.room.released()
    classmate, outsider = client_for(world.peers[0].member), client_for(other.instructor)
    for route, parameters in route_table():
        address = world.address(route, parameters)
        if route.startswith("student:") and "task_id" in parameters:
            assert {ask(classmate, method, address).status for method in ("get", "post")} <= {404, 405}, route
        elif route.startswith("staff:") and {"task_id", "work_id", "student_id"} & {*parameters}:
            address = address.replace(str(world.room.assignment.public_id), str(other.assignment.public_id))
            assert {ask(outsider, method, address).status for method in ("get", "post")} <= {404, 405}, route


@pytest.mark.parametrize("phase", ["reviewing", "released"])
def test_nothing_that_a_student_receives_names_a_peer(phase):
    world = World()
    getattr(world.room, phase)()
    secrets = [files.AUTHOR, world.room.assignment.staff_tasks.first().submission.public_id]
    for peer in world.peers:
        member, work = peer.member, world.room.work(peer)
        secrets += [member.name, member.email, member.subject, peer.public_id, work.public_id]
        secrets += [peer.attachments.get().public_id, peer.attachments.get().original.name]

    seen = world.seen_by_the_student()

    assert any("image/png" in answer.text for (_, address), answer in seen.items() if "/reviews/" in address)
    assert [(key, s) for key, answer in seen.items() for s in secrets if str(s) in answer.text] == []


@pytest.mark.parametrize("phase", ["reviewed", "closed"])
def test_before_release_nothing_that_a_student_receives_depends_on_which_task_is_checked(phase):
    world = World()
    room = getattr(world.room, phase)()
    world.seen_by_the_student()  # The first look at a task is recorded.
    before = world.seen_by_the_student()

    unchecked = [
        task.submission for task in world.tasks if not StaffTask.objects.filter(pk=task.submission_id).exists()
    ]
    assert unchecked
    room.assignment.staff_tasks.all().delete()
    for work in unchecked:
        room.assignment.staff_tasks.create(submission=work, pool=work.pool, reason="root", created_at=room.now)
    Task.objects.exclude(seat=world.me.pk).update(mark=1, answers=[0, 1])
    room.score_owed(0)

    assert world.seen_by_the_student() == before
