import json

import pytest

from peergrade.workflow.disputes.flags import flag_task
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom
from tests.support.invariants import due_penalties

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("phase", ["reviewed", "released"])
def test_it_lists_each_seat_as_its_student_saw_it_under_pseudonyms(phase):
    room = Classroom(14, staff_budget=2, guard=0.4).reviewing()
    flagger = room.students[0]
    flag_task(flagger, room.tasks(flagger)[1], "conflict", "", room.now)

    audit = getattr(room, phase)().audit()

    assert audit["format"] == 1
    assert audit["settings"] == {
        "model": "quantitative",
        "scheme": "hierarchy",
        "reviews_per_student": 4,
        "staff_budget": 2,
        "max_score": 20,
        "penalty_constant": 4,
        "rule": "paper",
        "guard": 0.4,
        "review_weight": 0.25,
        "self_paced": False,
        "needs_reviews": False,
        "pass_mark": None,
        "max_attempts": 1,
    }
    assert audit["seats"][0]["tasks"] == [str(task.submission.public_id) for task in room.tasks(flagger)]
    assert [review["mark"] for review in audit["seats"][0]["reviews"]] == [task.mark for task in room.tasks(flagger)]
    due = due_penalties(room.assignment)
    assert [seat["penalty"] for seat in audit["seats"]] == pytest.approx([due[holder] for holder in sorted(due)])
    assert not any(member.subject in json.dumps(audit) for member in room.course.members.all())


def test_verdicts_are_given_by_name():
    audit = Classroom(3, rubric=PASS_FAIL, model="verdict").reviewed(1).audit()
    assert {review["mark"] for review in audit["staff_reviews"] + audit["seats"][0]["reviews"]} == {"Pass"}


def test_an_assignment_that_nobody_has_started_has_one_too():
    assert Classroom().audit()["seats"] == []
