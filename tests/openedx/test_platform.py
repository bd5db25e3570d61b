"""The tool against Open edX's own platform code, over HTTP."""

import os
import subprocess
import sys
import uuid
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

import pytest
import requests
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from peergrade.lti import scores, tool
from peergrade.models import Assignment, Member, Platform, Registration, Role, ScoreDelivery
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.outbox import queue_lms_scores
from tests.support.cast import ESSAY
from tests.support.lms import Form, private_pem

pytestmark = pytest.mark.openedx

OLD, NEW = "9.14.5", "11.4.4"


@pytest.fixture(scope="module", params=[NEW, OLD])
def openedx(request, tmp_path_factory):
    """Its address and version."""
    old = Path(sys.prefix) / f"openedx-{OLD}"
    if not find_spec("lti_consumer") or (request.param == OLD and not old.is_dir()):
        pytest.skip(f"lti-consumer-xblock {request.param} is not installed; `make test` installs it")
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    environment["PYTHONPATH"] = str(old) if request.param == OLD else ""
    command = [sys.executable, Path(__file__).with_name("serve.py"), tmp_path_factory.mktemp("openedx") / "db"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            address, version = process.stdout.readline().split()
            assert version == request.param
            yield address, version
        finally:
            process.terminate()


class Block:
    """An LTI block, added in Studio and then registered by the operator's command."""

    def __init__(self, address, run="2027", block=None, pem=False):
        self.address, self.id = address, block or uuid.uuid4().hex
        self.location = f"block-v1:Org+Writing+{run}+type@lti_consumer+block@{self.id}"
        ours = tool.description(timezone.now())
        key = {"pem": ours["public_key_pem"]} if pem else {"jwks_url": ours["jwks_url"]}
        entered = {"location": self.location, "launch_url": ours["launch_url"], "login_url": ours["login_url"], **key}
        shown = browser().post(f"{address}/block", {**entered, "private_pem": private_pem(run)}).json()
        flags = [f"--{name}={value}" for name, value in shown.items()] + ["--pem"] * pem
        call_command("register_platform", "edX", "--kind=openedx", f"--issuer={address}", "--deployment-id=1", *flags)

    def launch(self, user, role, **options):
        """Returns the browser and the assignment that it was sent to."""
        session = browser()
        start = session.get(
            f"{self.address}/start", params={"location": self.location, "user": user, "role": role} | options
        )
        form = Form(session.get(start.json()["url"]).text)
        response = session.post(form.action, form.fields, allow_redirects=False)
        assert response.status_code == 302, response.text
        return session, Assignment.objects.get(public_id=response.headers["Location"].split("/")[2])

    def grade(self, user):
        return browser().get(f"{self.address}/gradebook").json().get(f"{self.location} {user}")


def browser():
    session = requests.Session()
    session.trust_env = False
    return session


@pytest.fixture
def add_block(openedx, live_server, settings):
    settings.PUBLIC_URL = live_server.url
    settings.LTI_PRIVATE_HOSTS = [openedx[0].removeprefix("http://")]
    return lambda **options: Block(openedx[0], **options)


def set_up(assignment):
    now, instructor = timezone.now(), assignment.course.members.get(subject="teacher")
    dates = {"submit_by": now + timedelta(days=7), "review_by": now + timedelta(days=14)}
    configure(assignment, instructor, now, title="Tides", rubric=ESSAY, **dates)


def send(assignment, user, percent):
    student = enrol(assignment, assignment.course.members.get(subject=user), timezone.now())
    queue_lms_scores(assignment, {student.member_id: percent}, timezone.now())
    scores.send_due(Platform.objects.get().pk)
    assert ScoreDelivery.objects.values_list("state", "error").get(member=student.member_id) == ("sent", "")


def test_deep_link_launch_token_and_score(add_block, openedx, live_server):
    block = add_block()
    teacher, assignment = block.launch("teacher", "instructor", deep_link=1)
    set_up(assignment)
    reply = Form(teacher.get(live_server.url + reverse("lti:deep_link", args=[assignment.public_id])).text)
    assert teacher.post(reply.action, reply.fields).status_code == 200
    assert block.launch("learner", "student")[1] == assignment

    send(assignment, "learner", 85)
    assert block.grade("learner") == pytest.approx(8.5)
    send(assignment, "learner", 0)
    assert block.grade("learner") == pytest.approx(0.0001)

    # The fault that the tiny score works around.
    Registration.objects.update(avoids_zero=False)
    send(assignment, "learner", 60)
    send(assignment, "learner", 0)
    assert block.grade("learner") == pytest.approx(6 if openedx[1] == OLD else 0)


def test_roles(add_block, openedx):
    block = add_block()
    expected = {"instructor": Role.INSTRUCTOR, "staff": Role.INSTRUCTOR, "student": Role.STUDENT}
    if openedx[1] == NEW:
        expected |= {"limited_staff": Role.INSTRUCTOR, "Community TA": Role.STUDENT}
    for role in expected:
        block.launch(role, role)
    assert dict(Member.objects.values_list("subject", "lms_role")) == expected


def test_a_rerun_has_its_own_client_id_and_column_and_last_runs_rubric(add_block):
    first = add_block(pem=True)
    rerun = add_block(run="2028", block=first.id)
    original = first.launch("teacher", "instructor")[1]
    set_up(original)
    copy = rerun.launch("teacher", "instructor")[1]
    assert (copy.rubric, copy.configured_at) == (ESSAY, None)
    call_command("rotate_key", "--now")
    for block, assignment, percent in [(first, original, 40), (rerun, copy, 70)]:
        block.launch("learner", "student")
        send(assignment, "learner", percent)
    assert (first.grade("learner"), rerun.grade("learner")) == pytest.approx((4, 7))
