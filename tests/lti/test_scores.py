import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from django.db import connection
from django.db.models import F
from django.utils import timezone

from peergrade.lti import gradebook, scores
from peergrade.models import AccessToken, Platform, Registration, ResourceLink, ScoreDelivery, ScoreSender
from peergrade.sandbox.lms import building
from peergrade.sandbox.lms.models import Score, Site
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.outbox import queue_lms_scores
from tests.support.classroom import Classroom
from tests.support.lms import KINDS


class Column:
    """An activity with its students, and the outbox that feeds its column."""

    def __init__(self, lms, students=1, **activity):
        self.lms, self.course = lms, lms.add_course()
        self.activity = lms.add_activity(self.course, **{"points": 50, **activity})
        self.people = [lms.enrol(self.course) for _ in range(students)]
        lms.launch(self.people[0], self.activity)
        self.assignment = lms.assignment(self.activity)
        for person in self.people[1:]:
            self.assignment.course.members.create(subject=person.subject, lms_role="student")
        self.students = [enrol(self.assignment, lms.member(person), timezone.now()).member_id for person in self.people]
        self.platform_id = self.assignment.course.platform_id

    def owe(self, *percents):
        queue_lms_scores(self.assignment, dict(zip(self.students, percents, strict=False)), timezone.now())
        return self

    def send(self):
        scores.send_due(self.platform_id)
        return self

    def skip_waits(self):
        ScoreDelivery.objects.update(due_at=timezone.now())
        ScoreSender.objects.update(busy_until=timezone.now())
        return self

    @property
    def rows(self):
        return list(self.assignment.deliveries.order_by("pk"))

    @property
    def states(self):
        return [row.state for row in self.rows]

    @property
    def grades(self):
        grades = self.lms.grades(self.activity)
        return [grades.get(person.subject) for person in self.people]


def tokens_granted():
    return Site.objects.get().tokens_granted


def in_thread(function, *arguments):
    try:
        return function(*arguments)
    finally:
        connection.close()


@pytest.mark.parametrize("kind", KINDS)
def test_scores_and_quick_regrades_arrive_on_one_token(make_lms, kind):
    column = Column(make_lms(kind), 3)
    assert column.owe(80, 55.5, 100).send().grades == [40, 27.75, 50]
    for percent in (70, 60, 90):
        assert column.owe(percent).send().grades[0] == percent / 2
    assert (column.states, tokens_granted()) == (["sent"] * 3, 1)
    assert scores.platforms_owed(timezone.now()) == []


def test_nothing_is_sent_before_release_and_then_the_final_grades_are(make_lms):
    column = Column(make_lms("canvas"))
    room = Classroom(students=4, course=column.assignment.course)
    ResourceLink.objects.update(assignment=room.assignment)
    for student in room.students:
        column.lms.enrol(column.course, subject=student.member.subject)
    room.closed()
    column.send()
    assert not any("scoreGiven" in score.payload for score in Score.objects.all())
    room.release()
    column.send()
    for student in room.students:
        score = Score.objects.get(person__subject=student.member.subject)
        assert score.grade == pytest.approx(room.grade(student).final / 2)
        handed_in = datetime.fromisoformat(score.payload["submission"]["submittedAt"])
        assert abs(handed_in - room.work(student).submitted_at) < timedelta(milliseconds=1)


def test_a_regrade_is_no_new_attempt_in_canvas(make_lms):
    column, extension = Column(make_lms("canvas")), "https://canvas.instructure.com/lti/submission"
    student = column.assignment.attempts.get()
    work = {"author": student, "pool": student.pool, "submitted_at": timezone.now()}
    column.assignment.attempts.update(submission=column.assignment.submissions.create(**work))
    for percent, is_new in ((80, True), (90, False)):
        column.owe(percent).send()
        assert Score.objects.get().payload[extension]["new_submission"] is is_new


@pytest.mark.parametrize("kind", ["moodle", "canvas"])
def test_a_grade_lowered_to_zero_is_sent_as_zero(make_lms, kind):
    assert Column(make_lms(kind)).owe(80).send().owe(0).send().grades == [0]
    assert Score.objects.get().payload["scoreGiven"] == 0


def test_open_edx_gets_a_tiny_score_for_the_zero_it_would_drop(make_lms):
    column = Column(make_lms("openedx", is_old=True))
    assert column.owe(80).send().owe(0).send().grades == [0.0005]
    Registration.objects.update(avoids_zero=False)
    assert column.owe(80).send().owe(0).send().grades == [40]


@pytest.mark.parametrize("kind", KINDS)
def test_a_revoked_or_expired_token_is_replaced(make_lms, kind):
    column = Column(make_lms(kind), 2).owe(10, 10).send()
    Site.objects.update(token_epoch=F("token_epoch") + 1)
    assert column.owe(20, 20).send().grades == [10, 10]
    AccessToken.objects.update(expires_at=timezone.now())
    assert column.owe(30, 30).send().grades == [15, 15]
    assert (tokens_granted(), [row.attempts for row in column.rows]) == (3, [0, 0])


def test_a_fresh_token_that_is_refused_too_parks_the_score(lms):
    column = Column(lms)
    column.course.activities.update(tool=building.install_tool(lms.site))
    assert (column.owe(80).send().states, tokens_granted()) == (["failed"], 2)


def test_each_open_edx_block_uses_its_own_token(make_lms):
    lms = make_lms("openedx")
    first, second = Column(lms).owe(20), Column(lms, tool=building.install_tool(lms.site)).owe(40)
    assert (first.send().grades, second.grades) == ([10], [20])


@pytest.mark.parametrize(("kind", "fault"), [*[(kind, "throttle") for kind in KINDS], ("moodle", "fail")])
def test_a_troubled_lms_is_left_in_peace_and_then_gets_everything(make_lms, kind, fault):
    column = Column(make_lms(kind), 10).owe(1).send()
    column.lms.site.misbehave(fault, 60)
    column.owe(*[80] * 10).send()
    assert column.states == ["waiting"] * 10
    assert 0 < sum(row.attempts for row in column.rows) < 10
    assert scores.platforms_owed(timezone.now()) == []
    column.lms.site.misbehave("", 0)
    assert column.skip_waits().send().grades == [40] * 10
    assert {row.error for row in column.rows} == {""}


def test_retries_back_off_and_end_and_the_instructor_can_start_them_again(lms, settings):
    settings.LTI_MAX_ATTEMPTS = 3
    column = Column(lms).owe(80)
    lms.site.misbehave("fail", 60)
    waits = []
    for _ in range(3):
        [row] = column.skip_waits().send().rows
        waits.append((row.state, round((row.due_at - timezone.now()).total_seconds(), -1)))
    assert waits == [("waiting", 10), ("waiting", 20), ("failed", 40)]
    assert "503" in row.error
    lms.site.misbehave("", 0)
    assert column.skip_waits().send().grades == [None]
    assert scores.retry_failed(column.assignment, timezone.now()) == 1
    assert column.send().grades == [40]


def test_a_score_that_hung_cannot_overwrite_its_regrade(lms, settings):
    column = Column(lms).owe(10).send()
    settings.LTI_TIMEOUT_SECONDS = 0.3
    lms.site.misbehave("hang", 60)
    [row] = column.owe(20).send().rows
    assert (row.state, row.error) == ("waiting", "The LMS did not answer in time.")
    settings.LTI_TIMEOUT_SECONDS = 15
    lms.site.misbehave("", 0)
    column.owe(30).send()
    time.sleep(0.3)  # The hung request now goes through, before or after the regrade.
    assert (column.grades, column.states) == ([15], ["sent"])


def test_a_regrade_during_the_call_is_not_marked_sent(lms, monkeypatch):
    column, post, seen = Column(lms).owe(20), gradebook.post_score, []

    def post_then_regrade(connector, url, score):
        post(connector, url, score)
        seen.append(score.get_score_given())
        if len(seen) == 1:
            in_thread(column.owe, 90)

    monkeypatch.setattr(gradebook, "post_score", post_then_regrade)
    assert (column.send().grades, seen) == ([45], [20, 90])


@pytest.mark.parametrize(("kind", "state"), [("openedx", "waiting"), ("moodle", "failed"), ("canvas", "failed")])
def test_a_student_who_left_does_not_stop_the_others(make_lms, kind, state):
    column = Column(make_lms(kind), 3)
    column.people[0].delete()
    assert column.owe(80, 80, 80).send().states == [state, "sent", "sent"]
    assert "not a student of this course" in column.rows[0].error


def test_a_concluded_course_parks_its_scores_with_the_reason(make_lms):
    column = Column(make_lms("canvas"))
    column.lms.site.courses.update(is_concluded=True)
    [row] = column.owe(80).send().rows
    assert (row.state, "has concluded" in row.error) == ("failed", True)


def test_moodles_misleading_404_is_explained(lms):
    column = Column(lms)
    Registration.objects.update(token_url=f"{lms.site.issuer}/missing")
    assert "HTTP security settings" in column.owe(80).send().rows[0].error


def test_workers_together_keep_to_the_platforms_limit_and_send_each_score_once(lms, monkeypatch):
    column, post = Column(lms, 9).owe(*[80] * 9), gradebook.post_score
    Platform.objects.update(concurrent_calls=3)
    three_at_once, active, peaks = threading.Barrier(3, timeout=20), [], []

    def watched(*arguments):
        active.append(None)
        peaks.append(len(active))
        three_at_once.wait()
        post(*arguments)
        active.pop()

    monkeypatch.setattr(gradebook, "post_score", watched)
    with ThreadPoolExecutor(3) as workers:
        list(workers.map(lambda _: in_thread(column.send), range(3)))
    assert (max(peaks), [score.received for score in Score.objects.all()]) == (3, [1] * 9)


def test_a_killed_workers_scores_are_sent_when_its_lease_ends(lms):
    column = Column(lms).owe(80)
    ScoreSender.objects.create(pk=column.platform_id, holder="dead", busy_until=timezone.now() + timedelta(minutes=1))
    assert column.send().grades == [None]
    assert scores.platforms_owed(timezone.now() + timedelta(minutes=2)) == [column.platform_id]
    assert column.skip_waits().send().grades == [40]


def test_a_run_is_bounded_and_says_that_more_is_due(lms, monkeypatch):
    column = Column(lms).owe(80)
    monkeypatch.setattr(scores, "RUN_SECONDS", 0)
    assert scores.send_due(column.platform_id) is True
    monkeypatch.setattr(scores, "RUN_SECONDS", 20)
    assert scores.send_due(column.platform_id) is False


def test_a_missing_column_is_created_where_that_is_allowed(lms):
    column = Column(lms, points=None)
    assert column.owe(80).send().grades == [80]
    ResourceLink.objects.update(lineitem_url="")
    column.course.activities.update(points=10)
    assert column.owe(50).send().grades == [5]


def test_without_a_column_the_instructor_is_warned_and_scores_follow_once_there_is_one(make_lms):
    lms = make_lms("openedx")
    column = Column(lms, points=None)
    teacher = lms.enrol(column.course, "instructor")
    _, response = lms.launch(teacher, column.activity)
    assert "no gradebook column" in str(*response.wsgi_request._messages)
    assert "no gradebook column" in column.owe(80).send().rows[0].error
    column.course.activities.update(points=10)
    lms.launch(teacher, column.activity)
    assert column.send().grades == [8]
