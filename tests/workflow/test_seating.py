import pytest
from django.db import IntegrityError, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.models import Seat, Task
from peergrade.workflow.allocation import plan, planner_input
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.grades.release import LooseEnds, loose_ends, waiting_for_staff
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom
from tests.support.invariants import assert_grades_are_right, assert_hierarchy_holds


def taken(room):
    return sorted(Task.objects.filter(assignment=room.assignment).values_list("seat", "seat__level", "submission"))


@settings(max_examples=12)
@given(st.integers(2, 40), st.integers(2, 6), st.integers(2, 4), st.randoms(use_true_random=False))
def test_whoever_comes_in_whatever_order_the_hierarchy_holds(n, k, budget, rng):
    with transaction.atomic():
        room = Classroom(n, reviews_per_student=k, staff_budget=budget, seed=str(rng.random())).reviewing()
        for student in rng.sample(room.students, rng.randint(1, n)):
            room.review(student)
            if rng.random() < 0.2:
                room.wait(minutes=11)
        assert_hierarchy_holds(room.assignment)
        room.score_owed().close()
        assert_grades_are_right(room.assignment)
        assert loose_ends(room.assignment, room.now).unchecked == 0
        transaction.set_rollback(True)


def test_the_top_level_fills_first_and_absentees_hold_no_seat():
    room = Classroom(60, staff_budget=2).reviewing()
    levels = [take_seat(student, room.now).level for student in room.students[:20]]
    assert levels.count(1) == 8
    assert levels[:5] == [1] * 5
    assert levels[12:] == [2] * 8
    assert Seat.objects.count() == 20


def test_a_seat_is_not_taken_before_the_seat_above_it():
    room = Classroom(30, staff_budget=2).reviewing()
    student, seats = room.students[0], room.assignment.pools.get().free_seats
    seats.filter(level=1).update(tasks=f",{student.submission_id},")
    assert take_seat(student, room.now).level == 1
    assert seats.count() == 30


def test_a_second_request_gets_the_same_seat():
    room = Classroom(8).reviewing()
    assert room.tasks(room.students[0]) == room.tasks(room.students[0])
    assert room.assignment.pools.get().free_seats.count() == 7


def test_students_hand_in_first_and_wait_for_reviewing_to_open():
    room = Classroom(3).handed_in()
    with pytest.raises(Refused, match="not opened"):
        take_seat(room.students[0], room.now)
    with pytest.raises(Refused, match="your own work"):
        take_seat(room.reviewing().add_student(), room.now)


def test_students_are_seated_properly_even_if_no_job_ever_runs():
    room = Classroom(130, staff_budget=2).handed_in()
    transitions.open_reviewing(room.assignment, room.instructor, room.now)
    for student in room.students[:40]:
        take_seat(student, room.now)
    assert_hierarchy_holds(room.assignment)
    assert max(level for _, level, _ in taken(room)) <= 3


def test_no_two_students_review_each_other_where_the_class_allows():
    room = Classroom(40).reviewing()
    for student in room.students:
        take_seat(student, room.now)
    pairs = {(seat, work) for seat, _, work in taken(room)}
    assert not {pair[::-1] for pair in pairs} & pairs


def test_the_database_itself_refuses_the_same_task_twice():
    room = Classroom(5).reviewing()
    first, second, *_ = room.tasks(room.students[0])
    with pytest.raises(IntegrityError), transaction.atomic():
        Task.objects.filter(pk=first.pk).update(submission=second.submission_id)


def test_a_rebuild_leaves_taken_seats_alone_and_says_what_it_did():
    room = Classroom(30, staff_budget=2).reviewing()
    for student in room.students[:12]:
        take_seat(student, room.now)
    before = taken(room)

    run = room.wait(hours=3).assignment.rebuilds.latest("pk")

    assert taken(room) == before
    assert (run.open_work, run.taken, run.quiet, run.discarded, run.planned) == (30, 12, 12, 18, 18)


def test_a_plan_made_while_work_was_withdrawn_is_thrown_away(monkeypatch):
    room = Classroom(12).reviewing()
    read = planner_input.whole_pool

    def read_then_withdraw(*arguments):
        known = read(*arguments)
        withdraw(room.students[0], room.now)
        return known

    monkeypatch.setattr(planner_input, "whole_pool", read_then_withdraw)
    now = room.now
    assert plan.rebuild(room.assignment, now) == now
    assert not room.assignment.pools.get().free_seats.exists()


def test_running_low_on_free_seats_asks_for_a_rebuild():
    room = Classroom(30).reviewing()
    plan.rebuild(room.assignment, room.now, look_ahead=6)
    for student in room.students[:5]:
        take_seat(student, room.now)
    assert room.run_jobs().assignment.pools.get().free_seats.count() == 25


def test_students_under_a_vanished_superior_lose_nothing():
    room = Classroom(60, staff_budget=2, method="mean").reviewing()
    vanished, early = room.students[:8], room.students[8:25]
    for student in vanished:
        take_seat(student, room.now)
    for student in early:
        room.review(student, 10)

    assert room.wait(hours=3).assignment.rebuilds.latest("pk").repairs > 0
    for student in room.students[25:]:
        room.review(student, 10)
    room.score_owed(10).close()

    assert loose_ends(room.assignment, room.now) == LooseEnds(0, 0, 0, 0, 0)
    assert {(room.grade(student).penalty, room.grade(student).final) for student in early} == {(0, 62.5)}


def test_with_no_later_arrivals_staff_cover_and_unread_work_waits_for_them():
    room = Classroom(60, staff_budget=2).reviewing()
    for student in room.students[:10]:
        take_seat(student, room.now)
    for student in room.students[10:13]:
        room.review(student, 10)
    room.score_owed(10).close()
    assert loose_ends(room.assignment, room.now).unscored_cover == 2

    ends = loose_ends(room.score_owed(10).release().assignment, room.now)

    waiting = waiting_for_staff(room.assignment, room.now)
    assert ends.waiting_work == len(waiting) >= 44
    assert {(work.author.grade.final, work.author.grade.released_at) for work in waiting} == {(None, None)}
    assert ends.unchecked <= 1
    assert {room.grade(student).credit for student in room.students[10:13]} == {1}


@pytest.mark.parametrize("size", [0, 2, 3])
def test_tiny_classes_finish(size):
    room = Classroom(size).reviewed(10).close().release()
    assert [(room.grade(s).tasks_given, room.grade(s).final) for s in room.students] == [(size - 1, 62.5)] * size


@pytest.mark.parametrize("came_to_look", [True, False])
def test_a_class_of_one_pays_nothing_for_the_empty_pool(came_to_look):
    room = Classroom(1).reviewing()
    if came_to_look:
        with pytest.raises(NothingToReview):
            take_seat(room.students[0], room.now)
    room.score_owed(10).close().release()
    assert room.delivery(room.students[0]).percent == 62.5


def test_the_last_student_gets_a_seat_when_none_is_free():
    room = Classroom(40, staff_budget=2).reviewing()
    for student in room.students[:-1]:
        take_seat(student, room.now)
    room.assignment.pools.get().free_seats.all().delete()
    assert len(room.tasks(room.students[-1])) == 4
    assert_hierarchy_holds(room.assignment)


def test_the_flat_scheme_has_one_level_and_staff_review_a_share_of_the_pegs():
    room = Classroom(24, scheme="flat", peg_share=0.5).reviewed().close()
    assert {level for _, level, _ in taken(room)} == {1}
    assert room.assignment.submissions.filter(is_peg=True).count() == 6
    assert room.assignment.staff_tasks.count() == 3
    assert_grades_are_right(room.assignment)
