from datetime import UTC, date, datetime, timedelta

import pytest
import time_machine

from peergrade.models import Grade, Task
from peergrade.reports import weeks
from tests.support.classroom import Classroom
from tests.support.queries import queries
from tests.web.instructor.visiting import visit, words
from tests.web.staff.settled import SELF_PACED, left_to_peers, send_back, small_class

pytestmark = pytest.mark.django_db


def graded_class(size, **settings):
    settings |= {"longest_wait": timedelta(days=1), "method": "mean", **SELF_PACED}
    room = Classroom(staff_budget=2, reviews_per_student=3, **settings)
    room.arrive(size)
    room.reviewed(mark=10).wait(days=2).score_owed(10)
    assert room.assignment.grades.exclude(released_at=None).count() == size
    return room


def set_waits(room, hours):
    for student, wait in zip(room.students, hours, strict=True):
        done = room.grade(student).released_at - timedelta(hours=wait)
        Task.objects.filter(seat=student.pk).update(submitted_at=done - timedelta(days=1))
        Task.objects.filter(seat=student.pk, position=1).update(submitted_at=done)


def test_a_week_gives_arrivals_waits_passes_and_staff_work_and_then_moves_down():
    room = graded_class(10, pass_mark=0.6)
    set_waits(room, range(1, 11))
    Grade.objects.filter(pk__in=[student.pk for student in room.students[:3]]).update(final=59.99)
    [week] = weeks.recent_weeks(room.assignment, room.now)
    assert (week.arrivals, week.results, week.pass_rate) == (10, 10, 0.7)
    assert (week.median_wait, week.long_wait) == (timedelta(hours=5), timedelta(hours=9))
    assert week.staff_work == room.assignment.staff_tasks.count() > 0
    with time_machine.travel(room.now):
        page = words(visit(room, "dashboard"))
    assert "Median wait 5 h after finishing reviews; 90% within 9 h Pass rate 70% 7 of 10 results" in page

    this, last, *_ = weeks.recent_weeks(room.assignment, room.now + timedelta(days=7))
    assert last == week
    assert (this.arrivals, this.results, this.median_wait, this.pass_rate, this.staff_work) == (0, 0, None, None, 0)
    assert [row.arrivals for row in weeks.recent_weeks(room.assignment, room.now + timedelta(days=400))] == [0] * 6


def test_a_busy_week_is_sampled_and_unfinished_reviewers_have_no_wait(monkeypatch):
    room = graded_class(6)
    set_waits(room, [2, 2, 2, 2, 2, 90])
    Task.objects.filter(seat=room.students[-1].pk, position=2).update(submitted_at=None)
    assert weeks.recent_weeks(room.assignment, room.now)[0].long_wait == timedelta(hours=2)
    monkeypatch.setattr(weeks, "_MOST_WAITS", 2)
    [week] = weeks.recent_weeks(room.assignment, room.now)
    assert (week.results, week.median_wait) == (6, timedelta(hours=2))


def test_days_are_those_of_the_assignment_s_zone():
    with time_machine.travel(datetime(2030, 5, 1, 20, tzinfo=UTC)):
        room = Classroom(time_zone="Pacific/Auckland", **SELF_PACED)
        room.arrive(1)
    [week] = weeks.recent_weeks(room.assignment, datetime(2030, 5, 8, 11, 59, tzinfo=UTC))
    assert (week.first_day, week.arrivals) == (date(2030, 5, 2), 1)
    later = weeks.recent_weeks(room.assignment, datetime(2030, 5, 8, 12, tzinfo=UTC))
    assert [week.arrivals for week in later] == [0, 1]


def test_returned_work_and_waiting_students_are_counted():
    room = small_class(**SELF_PACED)
    send_back(room, left_to_peers(room)[0])
    room.review(left_to_peers(room)[1], mark=10)
    assert weeks.recent_weeks(room.assignment, room.now)[0].returned == 1
    assert list(weeks.waiting_for_result(room.assignment)) == [left_to_peers(room)[1]]


def test_a_larger_week_takes_no_more_queries():
    small, large = graded_class(4), graded_class(8)
    assert queries(lambda: weeks.recent_weeks(small.assignment, small.now)) == queries(
        lambda: weeks.recent_weeks(large.assignment, large.now)
    )
