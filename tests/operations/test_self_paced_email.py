"""Students' e-mail where a result needs their own reviews, through a real SMTP server on loopback."""

import pytest

from peergrade.jobs import notices
from peergrade.workflow.errors import NothingToReview
from peergrade.workflow.submissions.attempts import start_attempt
from tests.operations.mail_server import after, class_of
from tests.support.queries import queries
from tests.web.staff.settled import SELF_PACED, left_to_peers, send_back, small_class

pytestmark = pytest.mark.django_db


def test_the_first_learner_is_told_once_when_there_is_work_to_review(server):
    room = class_of("first", reviews_per_student=2, **SELF_PACED).handed_in()
    with pytest.raises(NothingToReview):
        room.tasks(room.students[0])
    room.arrive(1)
    after(room, days=2)
    assert server.take() == []
    room.arrive(1)
    after(room)
    assert server.take() == ["first"]
    assert server.last[0]["Subject"] == "There is now work to review for Essay"
    room.arrive(1)
    for days in (1, 30):
        after(room, days=days)
    assert server.take() == []


def test_a_reminder_goes_once_a_day_later_and_names_no_deadline(server):
    room = class_of("idle", "stalled", "done", reviews_per_student=2, **SELF_PACED).handed_in()
    _idle, stalled, done = room.students
    room.review(done)
    after(room, hours=12)
    room.tasks(stalled)
    after(room, hours=11, minutes=58)
    assert server.take() == []
    after(room, minutes=3)
    assert server.take() == ["idle"]
    text = server.last[0].get_content()
    assert "You can do them at any time." in text
    assert "deadline" not in text
    after(room, hours=12)
    assert server.take() == ["stalled"]
    for days in (5, 30):
        after(room, days=days)
        assert not {"idle", "stalled"} & set(server.take())


def test_nobody_is_reminded_to_review_while_there_is_nothing_to_review(server):
    room = class_of("alone", **SELF_PACED).handed_in()
    after(room, days=2)
    assert server.take() == []


@pytest.mark.parametrize("pace", [{}, SELF_PACED])
def test_an_author_is_told_once_that_their_work_was_sent_back(server, pace):
    room = small_class(**pace)
    author = left_to_peers(room)[0]
    send_back(room, author)
    after(room)
    assert server.take() == [author.member.email.partition("@")[0]]
    assert server.last[0]["Subject"] == "Your work for Essay was sent back to you"
    assert "title" not in server.last[0].get_content()
    notices.notify(room.assignment, room.now)
    assert server.take() == []


def test_an_attempt_that_another_has_followed_gets_no_e_mail(server):
    room = small_class(max_attempts=2, **SELF_PACED)
    author = left_to_peers(room)[0]
    send_back(room, author)
    start_attempt(author, room.now)
    after(room, days=2)
    told = server.take()
    assert len(told) == 4
    assert author.member.email.partition("@")[0] not in told


def test_students_who_never_reviewed_cost_the_job_nothing(server):
    def cost(absent):
        room = class_of(*(f"student{n}" for n in range(absent)), **SELF_PACED).handed_in().wait(days=9)
        assert notices.notify(room.assignment, room.now) is None
        return queries(lambda: notices.notify(room.assignment, room.now))

    assert cost(2) == cost(12)
    assert server.take() == []
