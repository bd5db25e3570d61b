import pytest
from django.db import connection

from peergrade.models import Grade
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.disputes.appeals import appeal, rule
from peergrade.workflow.errors import Refused
from peergrade.workflow.grades.compute import grade_pool
from peergrade.workflow.members.enrolment import load_student
from peergrade.workflow.reviews.peer import save_review_draft, submit_review
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks
from tests.support.queries import queries


@pytest.mark.parametrize("options", [{}, {"self_paced": True, "submit_by": None, "review_by": None}])
def test_taking_a_seat_and_storing_a_review(options):
    room = Classroom(20, **options).handed_in().reviewing()
    first_seat = room.assignment.pools.get().free_seats.earliest("position").tasks
    student = next(student for student in room.students if f",{student.submission_id}," not in first_seat)

    def cost(action, *arguments):
        """As in a request, which has loaded its student."""
        loaded = load_student(room.assignment.public_id, student.member_id)
        return queries(lambda: action(loaded, *arguments, room.now))

    assert cost(take_seat) == (1 if connection.vendor == "postgresql" else 5)
    task = room.tasks(student)[0]
    assert cost(save_review_draft, task, marks(9)) == 1
    assert cost(submit_review, task, marks(10)) <= 2
    assert cost(submit_review, task, marks(11)) <= 3


def test_facts_that_were_loaded_before_a_withdrawal_are_not_trusted():
    room = Classroom(8).reviewing()
    student = room.students[0]
    task, loaded = room.tasks(student)[0], load_student(room.assignment.public_id, student.member_id)
    withdraw(student, room.now)
    with pytest.raises(Refused, match="withdrew"):
        submit_review(loaded, task, marks(0), room.now)


def test_grading_a_class_takes_no_query_per_student():
    def count(size):
        room = Classroom(size).reviewed()
        return queries(lambda: grade_pool(room.assignment, room.assignment.pools.get().pk, room.now))

    assert count(5) == count(40)


def test_a_ruling_touches_only_the_author_and_the_reviewers():
    room = Classroom(40, staff_budget=6).released()
    work = room.assignment.submissions.filter(staff_task=None).first()
    appeal(work.author, None, "Too low", room.now)
    before = {grade["student_id"]: grade for grade in Grade.objects.values()}

    rule(work, room.ta, marks(20), "Agreed", room.now)
    room.run_jobs()

    touched = {grade["student_id"] for grade in Grade.objects.values() if grade != before[grade["student_id"]]}
    assert touched == {work.author_id, *work.tasks.values_list("seat", flat=True)}
