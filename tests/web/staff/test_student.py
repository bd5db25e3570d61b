from peergrade.models import Seat, Task
from peergrade.reports.chain import chain_to_staff
from peergrade.workflow.members.erasure import erase_member
from tests.support.cast import PASS_FAIL
from tests.support.classroom import Classroom
from tests.web.staff.desk import Desk


def test_the_arithmetic_can_be_redone_by_hand(room, ta):
    room.reviewing()
    for student in room.students:
        room.review(student, 16)
    room.score_owed(13).close()
    student = next(s for s in room.students if s.seat.level == 1 and room.grade(s).source == "mean")
    page = ta.read("student", student)
    assert "They gave 16; staff gave 13 0.0225" in page
    assert "4 × the mean loss of 0.0225 9%" in page
    assert "0.75 × 80% + 0.25 × 91% 82.75%" in page


def test_verdicts_are_shown_by_name(db):
    room = Classroom(students=5, rubric=PASS_FAIL, model="verdict").reviewing()
    room.review(room.students[0], 1)
    room.score_owed(0).close()
    assert "They gave Pass; staff gave Fail" in Desk(room, room.ta).read("student", room.students[0])


def test_the_chain_climbs_through_shared_work_to_staff(db):
    room = Classroom(students=20, staff_budget=2, reviews_per_student=3).reviewed()
    seat = max(Seat.objects.filter(level__gt=1), key=lambda seat: len(chain_to_staff(seat)))
    chain = chain_to_staff(seat)
    assert [link.level for link in chain] == list(range(seat.level))[::-1]
    for below, link in zip([seat.holder, *(link.student for link in chain)], chain, strict=False):
        reviewers = set(Task.objects.counted().filter(submission=link.shared.submission).values_list("seat", flat=True))
        assert below.pk in reviewers
        assert link.student.pk in reviewers if link.student else link.shared.submission.staff_task.submitted_at
    page = Desk(room, room.ta).read("student", seat.holder)
    assert f"is checked on the work of {chain[-1].shared.member.label} by Staff" in page


def test_a_check_that_is_still_to_come_says_so(room, ta):
    room.reviewing().tasks(room.students[0])
    assert "once both reviews are in, by Staff" in ta.read("student", room.students[0])


def test_only_instructors_are_offered_their_tools(room, ta, instructor):
    student = room.students[0]
    for tool in ("override", "exclude"):
        assert ta.url(tool, student) in instructor.get("student", student).content.decode()
        assert ta.url(tool, student) not in ta.get("student", student).content.decode()
    assert "People" in instructor.read("queue")
    assert not {"People", "Settings", "Grades"} & set(ta.read("student", student).split())


def test_an_erased_student_is_not_listed_and_has_no_tools(room, instructor):
    student = room.reviewed().students[0]
    erase_member(student.member, room.now, force=True)
    student.refresh_from_db()
    page = instructor.read("student", student)
    assert "has been erased" in page
    assert "Reinstate" not in page
    assert student.member.label not in instructor.read("students") + instructor.read("people", q="erased")
