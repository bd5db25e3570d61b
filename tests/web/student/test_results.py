from datetime import timedelta

import pytest

from peergrade.models import Appeal, Attempt, Flag, Grade, Task
from peergrade.workflow.disputes import appeals, flags
from peergrade.workflow.disputes.interventions import override_grade
from peergrade.workflow.reviews.peer import submit_review
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom, marks
from tests.support.student import StudentClient, tree, words

pytestmark = pytest.mark.django_db


def sums(visitor):
    return [
        (each.get("data-sum"), " ".join(each.text_content().split()))
        for each in tree(visitor.get("results")).xpath("//*[@data-sum]")
    ]


def by_hand(text):
    for sign, python in {"×": "*", "÷": "/", "−": "-", "²": "**2", "%": "/100", ";": ","}.items():
        text = text.replace(sign, python)
    return eval(text, {"__builtins__": {"max": max, "min": min}})


def reviewed_apart(students=5, **settings):
    """Peers give everything 16, and staff give the roots 13."""
    room = Classroom(students, method="mean", **settings).reviewing()
    for student in room.students:
        room.review(student, 16)
    return room.score_owed(13)


def test_nothing_is_shown_before_release():
    room = reviewed_apart().close()
    ada = StudentClient(room.students[0])
    assert "No result yet" in ada.reads("results")
    assert "Your grade is" not in ada.reads("home")
    assert (
        ada.get("report", Task.objects.filter(submission__authors=ada.student.pk).first().public_id).status_code == 404
    )


def test_the_page_gives_the_marks_the_formula_and_the_grade_that_the_lms_gets():
    room = reviewed_apart().close().release()
    ada = StudentClient(room.students[0])
    shown = dict(sums(ada))
    assert shown["loss"] == "((16 − 13) ÷ 20)² = 0.0225"
    assert shown["credit"] == "(4 ÷ 4) × (1 − 0.09) = 91%"
    assert shown["final"] == "0.75 × 65% + 0.25 × 91% = 71.5%"
    assert room.delivery(ada.student).percent == 71.5
    page = ada.reads("results")
    assert "Course staff This mark counts13 / 20" in page
    assert "Reference 13 / 20 from the course staff" in page


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"method": "mean", "gap": 0.3, "review_weight": 0.35}, "mean"),
        ({"method": "calibrated", "staff_budget": 8}, "calibrated"),
        ({"method": "median", "guard": 0.6}, "penalty"),
        ({"model": "verdict", "rubric": PASS_FAIL}, "loss"),
    ],
)
def test_every_line_of_arithmetic_can_be_redone_by_hand(settings, expected):
    room = Classroom(students=30, **{"staff_budget": 2, **settings}).released()
    kinds = set()
    for student in room.students[::3]:
        lines = sums(StudentClient(student))
        for kind, line in lines:
            left, right = map(by_hand, line.split(" = "))
            assert left == pytest.approx(right, abs=2e-4 if kind == "calibrated" else 5.1e-5), line
            kinds.add(kind)
        assert by_hand(lines[-1][1].split(" = ")[1]) * 100 == pytest.approx(room.grade(student).final)
    assert expected in kinds


def test_a_late_deduction_is_a_step_of_its_own():
    room = reviewed_apart(late_deduction=0.2)
    room.assignment.submissions.filter(author=room.students[0]).update(submitted_at=room.now)
    room.close().release()
    assert dict(sums(StudentClient(room.students[0])))["late"] == "65% × (1 − 0.2) = 52%"


def test_an_appeal_is_made_once_and_its_ruling_and_floor_are_explained():
    room = reviewed_apart().close().release()
    ada, ben = StudentClient(room.students[0]), StudentClient(room.students[1])
    assert "Give a reason" in words(ada.post("appeal", reason=" "))
    for _ in range(2):
        assert "Waiting for staff" in words(ada.post("appeal", reason="See page <2>"))
    assert Appeal.objects.count() == 1

    appeals.rule(room.work(ada.student), room.ta, marks(8), "It lacks sources.", room.now)
    assert "Your reasonSee page <2> Staff’s rulingIt lacks sources." in ada.reads("results")
    assert "so you keep 71.5%" in ben.reads("results")


def test_a_check_can_be_appealed_until_the_limit():
    room = reviewed_apart(appeals_per_student=1).close().release()
    ada = StudentClient(room.students[0])
    first, second = room.tasks(ada.student)[:2]
    assert "The check of review 1" in words(ada.post("appeal_check", first.public_id, reason="Too harsh"))
    refused = words(ada.post("appeal_check", second.public_id, reason="This one too"))
    assert "no appeals left" in refused
    assert "This one too" in refused


def test_a_reference_stays_secret_while_a_classmate_can_still_review_that_work():
    room = Classroom(3, method="mean").reviewing()
    ada, _, late = room.students
    for student in room.students[:2]:
        room.review(student, 16)
    room.tasks(late)
    Attempt.objects.filter(pk=late.pk).update(review_extension=room.now + timedelta(days=30))
    room.score_owed(13).close().release()
    assert len(room.grade(ada).checks) == 2
    assert [kind for kind, _ in sums(StudentClient(ada))].count("loss") == 1
    page = StudentClient(ada).reads("results")
    assert "1 check is counted but not shown yet" in page
    assert page.count("13 / 20 from the course staff") == 1
    assert "Your reviewing 91%" in page
    assert dict(sums(StudentClient(ada)))["credit"] == "(2 ÷ 2) × (1 − 0.09) = 91%"
    assert "penalty" not in dict(sums(StudentClient(ada)))


def test_abusive_comments_can_be_reported_and_are_then_hidden():
    room = reviewed_apart()
    ada = StudentClient(room.students[0])
    task = Task.objects.filter(submission__authors=ada.student.pk).first()
    submit_review(task.seat.holder, task, marks(16, comment="<b>Rubbish</b>"), room.now)
    room.close().release()
    assert "<b>Rubbish</b>" in ada.reads("results")
    assert "You have reported these comments" in words(ada.post("report", task.public_id, note=""))
    flags.settle_flag(Flag.objects.get(), room.ta, True, "", room.now)
    assert "Rubbish" not in ada.reads("results") + ada.reads("report", task.public_id)


def test_a_student_who_never_reviewed_is_told_why_they_have_no_credit():
    room = Classroom(5).reviewing()
    for student in room.students[1:]:
        room.review(student, 16)
    room.score_owed(13).close().release()
    assert "You did not start reviewing" in StudentClient(room.students[0]).reads("results")


def test_a_grade_that_has_yet_to_take_in_a_changed_review_says_so():
    reviewed_apart(students=12, staff_budget=2).close().release()
    ada = StudentClient(Grade.objects.filter(source="mean").first().student)
    assert "will catch up" not in ada.reads("results")
    Task.objects.filter(submission__authors=ada.student.pk).update(mark=9)
    assert "will catch up" in ada.reads("results")


def test_an_override_is_named_as_one():
    room = reviewed_apart().close().release()
    override_grade(room.students[0], room.instructor, 90, "Oral exam", room.now)
    assert "90% 90 of 100 points" in StudentClient(room.students[0]).reads("results")
    assert "staff set this grade themselves" in StudentClient(room.students[0]).reads("results")
