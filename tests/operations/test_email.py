"""Through a real SMTP server on loopback."""

import threading
from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from django.db import connection
from django.test import Client
from django.urls import reverse

from peergrade.jobs import notices
from peergrade.jobs.mail_refusals import MailQuotaExceeded, MailRefused, Step, servers_fault
from peergrade.models import Job
from peergrade.workflow.disputes.interventions import exclude, extend, override_grade
from tests.operations.mail_server import after, class_of
from tests.support.cast import client_for
from tests.support.stack import free_port

pytestmark = pytest.mark.django_db


def test_one_reminder_for_each_straggler_whom_staff_can_list(server):
    room = class_of("ann", "bo", "cy", "di", "ed").handed_in()
    after(room, days=7)
    for student in room.students[2:]:
        room.review(student)
    room.classmates.review(room.students[0], room.tasks(room.students[0])[0], room.now)
    after(room, days=5, hours=23, minutes=30)
    assert server.take() == []
    after(room, minutes=31)
    notices.notify(room.assignment, room.now)
    after(room, hours=23)
    assert server.take() == ["ann", "bo"]
    assert server.last[0]["Subject"] == "Reminder: finish your reviews for Essay"
    listed = client_for(room.ta).get(
        reverse("staff:students", args=[room.assignment.public_id]), {"step": "stragglers"}
    )
    assert [student.member.name in listed.text for student in room.students] == [True, True, False, False, False]


@pytest.mark.django_db(transaction=True)
def test_two_senders_at_once_send_each_e_mail_once(server):
    names = [f"student{n}" for n in range(10)]
    room = class_of(*names).wait(days=6, hours=1)
    together = threading.Barrier(2)

    def send():
        together.wait()
        notices.notify(room.assignment, room.now)
        connection.close()

    senders = [threading.Thread(target=send) for _ in range(2)]
    for step in ("start", "join"):
        for sender in senders:
            getattr(sender, step)()
    assert server.take() == names


def test_hand_in_reminders_follow_each_student_s_own_deadline(server):
    room = class_of("done", "extended", "excluded", "idle", time_zone="Asia/Kolkata")
    done, extended, excluded, idle = room.students
    room.add_student()
    room.hand_in(done)
    later = room.assignment.submit_by + timedelta(days=2)
    extend(extended, room.ta, later, None, "Ill", room.now)
    exclude(excluded, room.instructor, "Left", room.now)
    after(room, days=6, minutes=1)
    assert server.take() == ["idle"]
    extend(idle, room.ta, room.assignment.submit_by + timedelta(hours=1), None, "A power cut", room.now)
    after(room, days=1)
    assert server.take() == []
    after(room, days=1)
    assert server.take() == ["extended"]
    assert f"{later.astimezone(ZoneInfo('Asia/Kolkata')):%H:%M} (Asia/Kolkata)" in server.last[0].get_content()


def test_self_paced_reminders_follow_each_student_s_own_clock(server):
    room = class_of("early", "late", self_paced=True, submit_by=None, review_by=None)
    for student in room.students:
        room.hand_in(student)
        after(room, days=2)
    assert server.take() == []
    after(room, days=2, minutes=1)
    assert server.take() == ["early"]
    after(room, days=2)
    assert server.take() == ["late"]


def test_the_grade_notice_goes_once_and_names_no_person_and_no_mark(server):
    room = class_of("ann", "bo", "cy").closed()
    after(room, minutes=1)
    assert server.take() == []
    after(room.release(), minutes=1)
    assert server.take() == ["ann", "bo", "cy"]
    assert len({message.get_content().partition("http")[0] for message in server.last}) == 1
    assert not any(sign.isdigit() for sign in server.last[0].get_content().partition("http")[0])
    assert "Quillfeather" not in str(server.last[0])
    override_grade(room.students[0], room.instructor, 50, "Agreed", room.now)
    for days in (1, 30):
        notices.notify(room.assignment, room.now + timedelta(days=days))
    assert server.take() == []


def test_the_link_in_an_e_mail_stops_further_ones(server, settings):
    settings.PUBLIC_URL = "https://peer-assessment.learning-technology.example.edu"
    room = class_of("ann", "bo")
    after(room, days=6, minutes=1)
    server.take()
    header = dict(server.last[0].raw_items())["List-Unsubscribe"]
    assert header.strip()[1:-1] in server.last[0].get_content()
    link, browser = header.strip()[1:-1].removeprefix(settings.PUBLIC_URL), Client(enforce_csrf_checks=True)
    assert "Stop these e-mails" in browser.get(link).text
    assert browser.post(link.replace(":", "0:")).status_code == 404
    assert browser.post(link, {"List-Unsubscribe": "One-Click"}).status_code == 200
    after(room.released(), minutes=1)
    assert server.take() == ["bo"]
    assert "Stop these e-mails" in browser.post(link, {"resume": "yes"}).text


def test_bad_addresses_stop_no_others_and_batches_are_bounded(server, monkeypatch):
    monkeypatch.setattr(notices, "_BATCH", 4)
    room = class_of("gone", "full", "new\nline", "ann", "bo").wait(days=6, minutes=1)
    room.assignment.title = "Two\nlines"
    server.answers = {"gone@example.edu": "550 No such user", "full@example.edu": "452 Mailbox full"}
    now = room.now
    assert notices.notify(room.assignment, now) == now
    assert server.take() == ["ann"]
    after(room)
    assert server.take() == ["bo"]
    server.answers = {}
    after(room, minutes=16)
    assert server.take() == ["full"]


def test_e_mail_waits_while_the_server_is_missing_or_down(server, settings):
    room, port = class_of("ann"), settings.EMAIL_PORT
    settings.EMAIL_HOST = ""
    after(room, days=6, minutes=1)
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    with pytest.raises(ConnectionRefusedError):
        after(room, hours=1)
    assert room.assignment.jobs.get(kind=Job.Kind.NOTIFY).error == "ConnectionRefusedError"
    settings.EMAIL_PORT = port
    after(room, minutes=1)
    assert server.take() == ["ann"]


@pytest.mark.parametrize(
    ("step", "reply", "shown"),
    [
        ("DATA", "550 5.4.5 Daily user sending quota exceeded", "sending limit is reached"),
        ("DATA", "454 Throttling failure: Maximum sending rate exceeded", "sending limit is reached"),
        ("RCPT", "550 This account has reached its hourly limit", "sending limit is reached"),
        ("RCPT", "554 5.7.1 Relay access denied", "refuses our e-mail"),
        ("MAIL", "530 5.7.0 Authentication required", "refuses our e-mail"),
    ],
)
def test_e_mail_waits_and_the_job_fails_while_the_server_refuses_us(server, step, reply, shown):
    room = class_of("ann", "bo", "cy", "di").wait(days=6)
    server.quota, server.refusals = 2, {step: reply}
    for _ in range(4):
        with pytest.raises(MailRefused):
            after(room, minutes=1)
    jobs_page = reverse("staff:jobs", args=[room.assignment.public_id])
    assert shown in client_for(room.ta).get(jobs_page).text
    assert server.take() == ["ann", "bo"]
    after(room, minutes=15)
    assert server.take() == ["cy", "di"]
    assert "Failed" not in client_for(room.ta).get(jobs_page).text


def test_an_e_mail_that_is_always_refused_holds_up_no_other(server):
    room = class_of("odd", "ann", "bo").wait(days=6)
    server.unwanted = {"odd@example.edu": "554 Message rejected"}
    for _ in range(2):
        with pytest.raises(MailRefused):
            after(room, minutes=20)
    assert server.take() == ["ann", "bo"]


@pytest.mark.parametrize(
    ("step", "code", "reply", "fault"),
    [
        (Step.RECIPIENT, 550, "5.1.1 <sender.limit@example.edu>: User unknown in relay recipient table", None),
        (Step.RECIPIENT, 550, "5.4.1 Recipient address rejected: Access denied", None),
        (Step.RECIPIENT, 552, "5.2.2 Quota exceeded", None),
        (Step.RECIPIENT, 550, "Unrouteable address", None),
        (Step.RECIPIENT, 450, "4.2.0 Greylisted", None),
        (Step.MESSAGE, 554, "Transaction failed: Illegal address", None),
        (Step.RECIPIENT, 550, "5.1.0 Sender address rejected", MailRefused),
        (Step.RECIPIENT, 550, "relay not permitted", MailRefused),
        (Step.RECIPIENT, 421, "4.3.2 Shutting down", MailRefused),
        (Step.MESSAGE, 554, "5.2.2 mailbox full", MailRefused),
        (Step.MESSAGE, 550, b"\xff", MailRefused),
        (Step.RECIPIENT, 451, "4.7.1 Too many messages, slow down", MailQuotaExceeded),
        (Step.MESSAGE, 554, "5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException", MailQuotaExceeded),
    ],
)
def test_only_a_refusal_that_blames_the_address_is_not_the_server_s_fault(step, code, reply, fault):
    assert type(servers_fault(step, code, reply)) is (fault or type(None))
