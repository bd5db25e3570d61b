"""Staff's daily e-mail, through a real SMTP server on loopback."""

import pytest
from django.test import Client

from peergrade.jobs.mail_refusals import MailRefused
from peergrade.models import Flag, Member, Role, ScoreDelivery
from peergrade.workflow.members.digests import choose_digest
from tests.operations.mail_server import after, class_of
from tests.web.staff.desk import Desk, flag_first_task, words

pytestmark = pytest.mark.django_db


@pytest.fixture
def room():
    room = class_of("ann", "bo", "cy", "di", "ed", staff_budget=2, reviews_per_student=2)
    Member.objects.update(wants_email=False)
    for name in ("ta", "instructor"):
        getattr(room, name).email = f"{name}@example.edu"
        getattr(room, name).save()
    return room.reviewing()


def subscribe(room, *members):
    for member in members:
        choose_digest(room.assignment, member, True, room.now)


def test_it_goes_only_to_those_who_ask_once_a_day_and_only_while_something_waits(server, room):
    after(room, hours=2)
    assert server.take() == []
    desk = Desk(room, room.ta)
    assert "Daily e-mail Off" in desk.read("queue")
    assert "Daily e-mail On" in words(desk.post("digest", wanted="yes"))
    after(room)
    assert server.take() == ["ta"]
    assert server.last[0]["Subject"] == "Essay needs you"
    assert "- Roots: 2" in server.last[0].get_content()

    desk.post("digest")
    desk.post("digest", wanted="yes")
    after(room, hours=23, minutes=59)
    assert server.take() == []
    after(room, minutes=1)
    assert server.take() == ["ta"]

    after(room.score_owed(), days=2)
    assert server.take() == []
    flag_first_task(room, room.students[0], "abusive", "Insults me.")
    after(room, hours=1)
    assert server.take() == ["ta"]
    assert "- Flags: 1" in server.last[0].get_content()
    assert not any(word in str(server.last[0]) for word in ("Quillfeather", "Insults", "tides", "Roots"))


def test_a_flag_that_reviewers_may_still_settle_needs_nobody(server, room):
    flag_first_task(room.score_owed(), room.students[0])
    Flag.objects.update(for_staff=False)
    subscribe(room, room.ta)
    after(room, hours=1)
    assert server.take() == []
    assert "Nothing is waiting for staff" in Desk(room, room.ta).read("queue")


def test_only_instructors_hear_of_what_only_they_can_do(server, room):
    subscribe(room.closed(), room.ta, room.instructor)
    after(room)
    assert server.take() == ["instructor"]
    assert "release" in server.last[0].get_content()
    room.release()
    ScoreDelivery.objects.update(state=ScoreDelivery.State.FAILED)
    after(room, days=1)
    assert server.take() == ["instructor"]
    assert "did not reach the LMS: 5" in server.last[0].get_content()


def test_its_link_stops_it_for_that_person_alone(server, room, settings):
    subscribe(room, room.ta, room.instructor)
    after(room)
    server.take()
    link = server.last[0].get_content().split()[-1].removeprefix(settings.PUBLIC_URL)
    browser = Client(enforce_csrf_checks=True)
    assert link in dict(server.last[0].raw_items())["List-Unsubscribe"]
    assert "Stop this e-mail" in browser.get(link).text
    assert browser.post(link.replace(":", "0:")).status_code == 404
    assert browser.post(link.replace("daily/", "")).status_code == 404
    assert "switched off" in browser.post(link, {"List-Unsubscribe": "One-Click"}).text
    after(room, days=1)
    assert server.take() == ["instructor"]


def test_it_stops_when_someone_is_no_longer_staff(server, room):
    subscribe(room, room.ta, room.instructor)
    Member.objects.filter(pk=room.ta.pk).update(lms_role=Role.OBSERVER)
    Member.objects.filter(pk=room.instructor.pk).update(left_at=room.now)
    after(room)
    assert server.take() == []


def test_one_that_the_server_refuses_is_kept_and_holds_up_no_other(server, room):
    subscribe(room, room.ta, room.instructor)
    server.unwanted = {"ta@example.edu": "554 Message rejected"}
    for _ in range(2):
        with pytest.raises(MailRefused):
            after(room, minutes=1)
    assert server.take() == ["instructor"]
    server.unwanted = {}
    after(room, minutes=1)
    assert server.take() == ["ta"]


def test_the_switch_says_why_nothing_can_be_sent(room, settings):
    settings.EMAIL_HOST = ""
    assert "This site sends no e-mail" in Desk(room, room.ta).read("queue")
    settings.EMAIL_HOST = "127.0.0.1"
    Member.objects.update(email="")
    page = Desk(room, room.ta).read("queue")
    assert "does not share your e-mail address" in page
    assert "Switch it on" not in page
