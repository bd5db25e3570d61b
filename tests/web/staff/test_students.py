from datetime import timedelta

import pytest

from peergrade.models import Member, Role
from peergrade.reports.students import Filter
from peergrade.workflow.assignments import transitions
from peergrade.workflow.disputes import interventions
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.submissions.hand_in import save_draft, withdraw
from tests.support.cast import make_member
from tests.support.classroom import Classroom, marks
from tests.web.staff.desk import Desk, words


def names(desk, **query):
    return [row.member.label for row in desk.get("students", **query).context["rows"]]


def test_staff_can_list_who_is_at_each_step(db):
    room = Classroom(reviews_per_student=2)
    room.assignment.late_until = room.assignment.review_by
    room.assignment.save()
    Classroom(course=room.course, students=1).handed_in().students[0].member.delete()
    make_member(room.course, name="absent")
    cast = ["looked", "drafting", "idle", "halfway", "done", "late", "extended", "withdrawn", "excluded"]
    students = {name: room.add_student(name=name) for name in cast}
    save_draft(students["drafting"], "A start", room.now)
    for name in ("idle", "halfway", "done", "withdrawn", "excluded"):
        room.hand_in(students[name])
    transitions.open_reviewing(room.assignment, room.instructor, room.now)
    interventions.extend(students["extended"], room.ta, room.now + timedelta(days=1), None, "", room.now)
    interventions.exclude(students["excluded"], room.instructor, "Plagiarism.", room.now)
    interventions.override_grade(students["looked"], room.instructor, 0, "Agreed.", room.now)
    withdraw(students["withdrawn"], room.now)
    room.hand_in(students["late"])
    room.hand_in(students["extended"])
    room.run_jobs().review(students["done"], 10)
    submit_review(students["halfway"], room.tasks(students["halfway"])[0], marks(10), room.now)

    present = ["done", "extended", "halfway", "idle", "late"]
    expected = {
        "not_started": ["absent", "looked"],
        "not_handed_in": ["absent", "drafting", "looked"],
        "handed_in": present,
        "stragglers": ["extended", "halfway", "idle", "late"],
        "no_seat": ["extended", "idle", "late"],
        "unfinished": ["halfway"],
        "finished": ["done"],
        "unchecked": [],
        "unreviewed": [name for name in present if not room.work(students[name]).tasks.counted().exists()],
        "late": ["late"],
        "extended": ["extended"],
        "overridden": ["looked"],
        "withdrawn": ["withdrawn"],
        "excluded": ["excluded"],
        **{step: [] for step in ("returned", "passed", "failed", "left")},
    }
    desk = Desk(room, room.ta)
    assert {step: names(desk, step=step) for step in Filter.values} == expected
    rows = {row.member.name: row for row in desk.get("students").context["rows"]}
    assert [name for name, row in rows.items() if row.is_late] == ["late"]
    assert (rows["halfway"].reviews_done, rows["halfway"].tasks_given) == (1, 2)
    steps = [rows[name].step for name in ("absent", "drafting", "idle", "done")]
    assert steps == ["Not started", "Drafting", "Not started reviewing", "Finished reviewing"]


def test_the_unchecked_are_listed_once_grades_are_computed(room, ta):
    room.reviewing().review(room.students[0])
    assert "known once reviewing has closed" in ta.read("students", step="unchecked")
    room.close()
    assert names(ta, step="unchecked") == [room.students[0].member.label]
    room.score_owed()
    assert names(ta, step="unchecked") == []


def test_work_in_another_assignment_does_not_count_here(room, ta):
    elsewhere = Classroom(course=room.course, students=1).handed_in()
    assert names(ta, step="handed_in") == []
    assert elsewhere.students[0].member.label in names(ta, step="not_started")


def test_search_finds_a_student_by_anything_that_is_known(room, ta):
    student = room.add_student(name="Ada King-Lovelace", email="countess@example.org")
    work = room.hand_in(student)
    for text in ("lovelace ada", "COUNTESS@", student.member.subject, student.public_id, f" {work.public_id} "):
        assert names(ta, q=text) == ["Ada King-Lovelace"]


@pytest.mark.parametrize("text", ["%", "_", "a\x00b", "<b>" * 500])
def test_odd_search_text_is_only_text(ta, text):
    assert "No student matches." in ta.read("students", q=text)


def test_pages_hold_everyone_once_and_keep_the_search(room, ta):
    Member.objects.bulk_create(
        Member(course=room.course, subject=f"many-{n}", name="Same Name", lms_role=Role.STUDENT) for n in range(70)
    )
    first, last = (ta.get("students", q="same", page=page, step="?", order="?") for page in ("x", 99))
    assert len({row.member.pk for page in (first, last) for row in page.context["rows"]}) == 70
    assert "70 students" in words(first)
    assert b"?q=same&amp;page=2" in first.content


def test_grades_sort_both_ways(room, ta):
    room.closed()
    finals = sorted(room.grade(student).final for student in room.students)
    assert [row.final for row in ta.get("students", order="lowest").context["rows"]] == finals
    assert [row.final for row in ta.get("students", order="highest").context["rows"]] == finals[::-1]


def test_someone_who_handed_in_stays_listed_after_their_role_changes(room, ta):
    student = room.students[0]
    room.hand_in(student)
    Member.objects.filter(pk=student.member_id).update(lms_role=Role.OBSERVER)
    assert names(ta, step="handed_in") == [student.member.label]
    assert room.ta.label not in names(ta)


def test_a_student_who_never_launched_has_a_page_too(room, ta):
    absent = make_member(room.course)
    assert "Nothing has been handed in." in words(ta.post("enrol", member=absent.pk))
    assert absent.label in names(ta, step="not_started")
    for other in (room.instructor.pk, Classroom(students=1).students[0].member_id, "9" * 30, ""):
        assert ta.post("enrol", member=other).status_code == 404
