"""Work, attempts and pools are things of their own. No page makes a second author, attempt or pool yet."""

import pytest

from peergrade.models import Attempt, Task
from peergrade.workflow.disputes.interventions import exclude
from peergrade.workflow.members.enrolment import enrol, load_student
from peergrade.workflow.members.erasure import erase_attempt
from tests.support.classroom import Classroom
from tests.support.invariants import assert_grades_are_right, assert_hierarchy_holds
from tests.support.student import StudentClient


def with_a_second_author(**settings):
    room = Classroom(8, staff_budget=2, method="mean", **settings).handed_in()
    first, second = room.students[0], room.add_student()
    second.submission = room.work(first)
    second.save()
    return room.wait(minutes=1).reviewing(), first, second


@pytest.mark.parametrize("self_paced", [False, True])
def test_authors_share_their_works_grade_and_each_has_their_own_review_credit(self_paced):
    room, first, second = with_a_second_author(self_paced=self_paced)
    for student in room.students:
        room.review(student, 18 if student == second else 10)
    room.score_owed(10).wait(days=15).score_owed(10)
    if not self_paced:
        room.release()

    assert not Task.objects.filter(seat__in=[first.pk, second.pk], submission=first.submission_id).exists()
    assert room.grade(first).work == room.grade(second).work
    assert room.delivery(first).percent > room.delivery(second).percent
    assert "Classmate 1" in StudentClient(second).reads("results")
    assert_grades_are_right(room.assignment)


@pytest.mark.parametrize("erased", [False, True])
def test_work_stays_when_one_of_its_authors_goes(erased):
    room, first, second = with_a_second_author()
    room.reviewed(10).close().release()
    if erased:
        erase_attempt(first, room.now, force=True)
    else:
        exclude(first, room.instructor, "Left", room.now)

    work = room.run_jobs().work(second)
    assert (work.visibility, work.text) == ("open", "An essay on tides.")
    assert (room.grade(first).final, room.grade(second).final) == (None, 62.5)


def test_each_pool_has_its_own_seats_roots_and_calibration():
    room = Classroom(28, staff_budget=5)
    strict, lenient = room.assignment.pools.get(), room.assignment.pools.create()
    for student in room.students[14:]:
        student.pool = lenient
        student.save()
    room.reviewing()
    for student in room.students:
        room.review(student, 16 if student.pool == lenient else 6)
    room.score_owed(10).close().score_owed(10).release()

    assert_hierarchy_holds(room.assignment)
    assert [pool.staff_tasks.filter(reason="root").count() for pool in (strict, lenient)] == [5, 5]
    assert list(room.assignment.pools.values_list("class_mean", flat=True)) == pytest.approx([0.3, 0.8])
    assert all(room.grade(student).work == pytest.approx(0.5, abs=0.03) for student in room.students)


def test_pages_find_a_members_latest_attempt():
    room = Classroom(1)
    first = room.students[0]
    second = Attempt.objects.create(
        assignment=room.assignment, member=first.member, pool=first.pool, number=2, joined_at=room.now
    )
    assert load_student(room.assignment.public_id, first.member_id) == second
    assert enrol(room.assignment, first.member, room.now) == second
