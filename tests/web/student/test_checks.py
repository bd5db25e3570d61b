"""What the result page says about each check: the steady rule's arithmetic, and what a student can learn."""

from datetime import timedelta

import pytest
from django.urls import reverse

from peergrade.models import Attempt, Member, StaffTask, Submission, Task
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.reviews.validation import ReviewInput
from tests.support.cast import ESSAY, client_for
from tests.support.classroom import Classroom, marks
from tests.support.student import StudentClient, tree, words
from tests.web.student.test_results import by_hand, sums

pytestmark = pytest.mark.django_db


def tables(student):
    """Each comparison's rows, header first."""
    found = tree(StudentClient(student).get("results")).xpath("//table[@class='compared']")
    return [[[" ".join(cell.text_content().split()) for cell in row] for row in table.iter("tr")] for table in found]


def essays(students=5, comment="The claim is buried.", **settings):
    """Peers give 5 and 12, and staff 2.5 and 9."""
    room = Classroom(students, rubric=ESSAY, **settings).reviewing()
    for student in room.students:
        for task in room.tasks(student):
            submit_review(student, task, marks(2, 12, comment="A classmate wrote this."), room.now)
    for task in room.assignment.staff_tasks.all():
        score_work(task.submission, room.ta, ReviewInput([1, 9], [comment, ""], "Cite <your> sources."), room.now)
    return room


def checks_text(student):
    return " ".join(
        each.text_content() for each in tree(StudentClient(student).get("results")).xpath("//div[@class='check']")
    )


def test_a_student_is_told_the_steady_rule_before_their_first_review():
    room = Classroom(5, rule="steady").reviewing()
    assert "Your other reviews count too" in StudentClient(room.students[0]).reads("home")
    page = words(StudentClient(room.students[0]).post("start"))
    assert "those still count for half of the mean" in page
    assert "(1 − 0.5) × (x − y)² + 0.5 × (y − m) × (y − x)" in page
    assert "count too" not in StudentClient(Classroom(1).students[0]).reads("home")


@pytest.mark.parametrize("guard", [0, 0.5])
def test_a_steady_penalty_can_be_redone_by_hand(guard):
    room = Classroom(24, staff_budget=2, rule="steady", guard=guard, method="mean").reviewing()
    for place, student in enumerate(room.students):
        room.review(student, None if place % 4 else 1)
    room.score_owed(19).close().score_owed(19).release()
    seen = ""
    for student in room.students[::2]:
        lines = sums(StudentClient(student))
        for _kind, line in lines:
            left, right = map(by_hand, line.split(" = "))
            assert left == pytest.approx(right, abs=1.1e-4), line
        assert by_hand(dict(lines)["penalty"].split(" = ")[1]) == pytest.approx(room.grade(student).penalty, abs=1e-6)
        seen += " ".join(line for _kind, line in lines)
    assert "4 × (0.5 × " in seen
    assert "min(20; " in seen


def test_staff_see_the_same_steps():
    room = essays(14, rule="steady", staff_budget=2).close().score_owed(1)
    grade = next(grade for grade in room.assignment.grades.all() if any(c.is_sideways for c in grade.all_checks))
    page = words(
        client_for(room.ta).get(reverse("staff:student", args=[room.assignment.public_id, grade.student.public_id]))
    )
    assert "with nobody above them, the other reviewers gave 17" in page
    assert f"level 1, − {-20 * grade.shifts[0]:g}" in page


def test_a_check_by_staff_shows_both_marks_for_each_criterion_and_staffs_comments():
    ada = essays().close().release().students[0]
    expected = [["Criterion", "You", "Staff"], ["Thesis", "5 Clear", "2.5 Vague"], ["Evidence", "12", "9"]]
    assert tables(ada) == [expected] * 4
    assert checks_text(ada).count("The claim is buried.") == checks_text(ada).count("Cite <your> sources.") == 4


def test_a_check_by_peers_shows_their_mean_and_none_of_their_words():
    room = essays(14, rule="steady", staff_budget=2)
    lone = Task.objects.filter(submission__staff_task=None, seat__level=1).order_by("pk").first()
    others = list(Task.objects.filter(submission=lone.submission).exclude(pk=lone.pk))
    submit_review(others[0].seat.holder, others[0], marks(0, 3, comment="A classmate wrote this."), room.now)
    room.close().release()

    evidence = (3 + 12 * (len(others) - 1)) / len(others)
    assert ["Evidence", "12", f"{round(evidence, 2):g}"] in [table[2] for table in tables(lone.seat.holder)]
    assert "A classmate wrote this." not in checks_text(lone.seat.holder)


def test_staffs_comments_stay_back_if_they_name_the_author_or_the_work_is_gone():
    room = essays(comment="Well argued, Zelda!").close().release()
    ada, zelda, gone = room.students[:3]
    Member.objects.filter(pk=zelda.member_id).update(name="Zelda Fitzgerald")
    StaffTask.objects.exclude(submission__author=zelda).update(comments=["", ""])
    Submission.objects.filter(author=gone).update(visibility="removed")
    assert "Zelda" not in checks_text(ada)
    assert checks_text(ada).count("Cite <your> sources.") == 3
    assert len(tables(ada)) == 4


@pytest.mark.parametrize("rule", ["paper", "steady"])
def test_hidden_checks_of_either_kind_show_the_credit_and_nothing_else(rule):
    room = essays(14, rule=rule, staff_budget=2)
    Attempt.objects.filter(pk=room.add_student().pk).update(review_extension=room.now + timedelta(days=30))
    room.close().release()
    for student in room.students[::5]:
        page, shown = StudentClient(student).reads("results"), dict(sums(StudentClient(student)))
        assert "counted but not shown yet" in page
        assert checks_text(student) == ""
        assert not {"loss", "reference", "penalty"} & shown.keys()
        assert by_hand(shown["credit"].split(" = ")[1]) == pytest.approx(room.grade(student).credit, abs=1e-6)
