from dataclasses import replace
from datetime import timedelta

import pytest

from peergrade.mechanism.rubric import Rubric
from peergrade.models import Assignment, Role
from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure, copy_settings
from peergrade.workflow.errors import Invalid, Refused
from tests.support.cast import ESSAY, make_course, make_member
from tests.support.classroom import Classroom


def change(room, **changes):
    configure(room.assignment, room.instructor, room.now, **changes)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"title": " "}, "title"),
        ({"reviews_per_student": 1}, "reviews_per_student"),
        ({"staff_budget": 1}, "staff_budget"),
        ({"gap": 0}, "gap"),
        ({"guard": 0.9}, "guard"),
        ({"review_weight": float("nan")}, "review_weight"),
        ({"time_zone": "Mars/Olympus"}, "time_zone"),
        ({"model": "verdict"}, "rubric"),
        ({"scheme": "flat", "self_paced": True}, "scheme"),
        ({"review_by": None}, "review_by"),
        ({"instructions": "x" * 100_001}, "instructions"),
    ],
)
def test_a_bad_setting_is_named_and_nothing_changes(changes, field):
    room = Classroom()
    with pytest.raises(Invalid) as refusal:
        change(room, points=7, **changes)
    assert list(refusal.value.fields) == [field]
    assert Assignment.objects.get().points == room.assignment.points == 100


def test_dates_must_be_in_order():
    room = Classroom()
    with pytest.raises(Invalid, match="after the work is due"):
        change(room, review_by=room.assignment.submit_by)
    with pytest.raises(Invalid, match="late window"):
        change(room, late_until=room.assignment.review_by + timedelta(hours=1))


def test_only_this_courses_instructors_configure_and_release():
    room = Classroom(3).closed()
    for other in (room.ta, room.students[0].member, make_member(make_course(), Role.INSTRUCTOR)):
        with pytest.raises(Refused, match="instructors"):
            configure(room.assignment, other, room.now, title="Mine")
        with pytest.raises(Refused, match="instructors"):
            transitions.release(room.assignment, other, room.now)


def test_after_a_review_a_typo_can_be_fixed_but_no_criterion_deleted():
    room = Classroom(6, rubric=ESSAY).reviewing()
    room.review(room.students[0])
    thesis, evidence = ESSAY.criteria

    change(room, rubric=Rubric((replace(thesis, name="Claim"), evidence)))
    for criteria in [(thesis,), (thesis, replace(evidence, out_of=30))]:
        with pytest.raises(Invalid, match="wording can change"):
            change(room, rubric=Rubric(criteria))

    assert [criterion.name for criterion in Assignment.objects.get().rubric.criteria] == ["Claim", "Evidence"]


def test_the_penalty_rule_is_fixed_once_a_student_has_been_told_it():
    room = Classroom(6).reviewing()
    change(room, guard=0.4)
    room.tasks(room.students[0])
    with pytest.raises(Invalid) as refusal:
        change(room, guard=0.6, gap=0.3, title="Still fine")
    assert set(refusal.value.fields) == {"guard", "gap"}


def test_changing_the_plan_before_anyone_starts_plans_again():
    room = Classroom(20).reviewing()
    change(room, reviews_per_student=3, staff_budget=4)
    room.run_jobs()
    assert room.assignment.staff_tasks.count() == 4
    assert len(room.tasks(room.students[0])) == 3


def test_an_assignment_cannot_become_self_paced_once_work_is_in():
    room = Classroom(1).handed_in()
    with pytest.raises(Invalid) as refusal:
        change(room, self_paced=True)
    assert list(refusal.value.fields) == ["self_paced"]


def test_a_copy_has_the_settings_but_its_own_seed_and_no_dates():
    source = Classroom(rubric=ESSAY, guard=0.3).assignment
    target = Assignment.objects.create(course=make_course(), title="Untitled")
    copy_settings(source, target)
    target.refresh_from_db()
    assert (target.title, target.rubric, target.guard) == ("Essay", ESSAY, 0.3)
    assert (target.submit_by, target.configured_at) == (None, None)
    assert target.seed != source.seed
