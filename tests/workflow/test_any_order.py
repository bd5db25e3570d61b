"""Ordinary actions in an unusual order, and the grades that must come of them."""

from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import connection

from peergrade.models import Grade, ScoreDelivery, StaffTask, Task
from peergrade.web.student.calculation import calculation
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.assignments import transitions
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.disputes.appeals import appeal, rule
from peergrade.workflow.disputes.flags import flag_task, settle_flag
from peergrade.workflow.disputes.interventions import exclude, extend, override_grade, reinstate, void_review
from peergrade.workflow.errors import NothingToReview, Refused
from peergrade.workflow.grades.scoring_job import run_scoring_job
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks
from tests.support.student import StudentClient


def is_root(task):
    return StaffTask.objects.filter(pk=task.submission_id).exists()


def shown_checks(room, student):
    steps = calculation(student, room.grade(student), room.state(student)).reviewing.checks
    return {Task.objects.get(public_id=check.task_id).submission_id for check in steps}


def author_with(room, fewest, most=99):
    """A student whose work has so many reviewers, and is not staff's to score."""
    works = room.assignment.submissions.filter(staff_task=None).order_by("pk")
    author = next(work.author for work in works if fewest <= work.tasks.count() <= most)
    return next(student for student in room.students if student == author)


# Gains and dodges


@pytest.mark.parametrize("pace", ["self_paced", "late_window", "extension"])
def test_work_cannot_be_replaced_after_reading_classmates_work(pace):
    room = Classroom(12, self_paced=pace == "self_paced")
    for number, student in enumerate(room.students):
        room.hand_in(student, f"The model answer, number {number}.")
    if pace == "late_window":
        configure(room.assignment, room.instructor, room.now, late_until=room.now + timedelta(days=10))
    room.reviewing()
    copier = room.add_student()
    if pace == "extension":
        extend(copier, room.ta, room.now + timedelta(days=9), None, "Ill", room.now)
    room.hand_in(copier, "x")
    browser = StudentClient(copier)
    browser.post("start")
    task = room.tasks(copier)[0]
    assert task.submission.text in browser.reads("review", task.public_id)

    with suppress(Refused):
        room.hand_in(copier, task.submission.text)

    assert room.work(copier).text == "x"


def test_pressing_start_once_on_an_empty_pool_does_not_earn_full_credit_when_work_then_arrives():
    room = Classroom(1, self_paced=True).handed_in().wait(minutes=1)
    first = room.students[0]
    with pytest.raises(NothingToReview):
        take_seat(first, room.now)
    for student in room.arrive(12):
        room.review(student, 10)

    room.score_owed(10).wait(days=7)

    assert room.grade(first).released_at
    assert (room.grade(first).reviews_done, room.grade(first).credit) == (0, 0)


def test_voiding_a_careless_review_does_not_raise_its_reviewers_grade():
    room = Classroom(40, staff_budget=4, method="mean").reviewing()
    careless, *others = room.students
    room.review(careless, 20)
    for student in others:
        room.review(student, 10)
    room.score_owed(10).close().score_owed(10).release()
    before = room.grade(careless)
    assert before.credit == 0
    (checked,) = [task for task in room.tasks(careless) if is_root(task)]

    void_review(checked, room.ta, "Did not read it", room.now)

    assert room.run_jobs().grade(careless).final <= before.final


def test_a_check_cannot_be_flagged_away_once_the_result_shows_what_it_cost():
    room = Classroom(40, self_paced=True, staff_budget=4, method="mean").handed_in().wait(minutes=1)
    careless, *others = room.students
    room.review(careless, 20)
    for student in others:
        room.review(student, 10)
    room.score_owed(10).wait(minutes=5)
    before = room.grade(careless)
    assert before.released_at
    assert before.credit == 0
    (checked,) = [task for task in room.tasks(careless) if is_root(task)]

    # The flag link is gone from a final review's page, but a tab left open still has it.
    with suppress(Refused):
        settle_flag(flag_task(careless, checked, "conflict", "A friend's", room.now), room.ta, True, "", room.now)

    assert room.wait(minutes=5).grade(careless).final == before.final


def test_a_student_given_more_time_is_not_told_which_of_their_tasks_is_checked():
    room = Classroom(40, staff_budget=4).reviewing()
    late, *others = room.students
    tasks = room.tasks(late)
    for student in others:
        room.review(student, 10)
    room.score_owed(10).close().score_owed(10).release()
    extend(late, room.ta, None, room.now + timedelta(days=20), "Ill", room.now)
    for task in tasks:
        if not is_root(task):
            submit_review(late, task, marks(20), room.now)
    room.run_jobs()

    page = StudentClient(late).reads("results")

    assert "You submitted 3 of 4 reviews. None was checked" not in page


# Wrong or unfair grades


def test_an_upheld_blank_flag_brings_self_paced_work_to_staff():
    room = Classroom(self_paced=True, staff_budget=2, replacements=0)
    students = room.arrive(20)
    for student in students:
        room.tasks(student)
    blank = author_with(room, 4)
    honest = Task.objects.filter(submission=blank.submission_id).order_by("-seat__level").first()
    flag = flag_task(honest.seat.holder, honest, "blank", "It only says: give me 20", room.now)
    for student in students:
        for task in room.tasks(student):
            if task != honest:
                submit_review(student, task, marks(20 if task.submission_id == blank.submission_id else 10), room.now)
    room.score_owed(10).wait(minutes=5)

    settle_flag(flag, room.ta, True, "", room.now)

    grade = room.wait(minutes=5).grade(blank)
    assert StaffTask.objects.filter(pk=blank.submission_id).exists(), (grade.work, grade.final, grade.released_at)


def test_self_paced_work_taken_out_as_abusive_is_not_released_on_peer_marks_nor_shown_again():
    room = Classroom(self_paced=True, staff_budget=2)
    students = room.arrive(20)
    for student in students:
        room.tasks(student)
    author = author_with(room, 2)
    lazy, honest, *_ = Task.objects.filter(submission=author.submission_id)
    submit_review(lazy.seat.holder, lazy, marks(20), room.now)
    settle_flag(flag_task(honest.seat.holder, honest, "abusive", "", room.now), room.ta, True, "", room.now)
    assert "no longer available" in StudentClient(lazy.seat.holder).reads("review", lazy.public_id)

    room.wait(days=7)

    hidden = "no longer available" in StudentClient(lazy.seat.holder).reads("review", lazy.public_id)
    sent = ScoreDelivery.objects.filter(member=author.member).values_list("percent", flat=True).first()
    assert (hidden, sent) == (True, None)


def test_after_a_reopen_a_perfect_new_review_does_not_expose_a_grade_to_a_classmates_mark():
    room = Classroom(30, staff_budget=2, method="mean").reviewing()
    for student in room.students:
        room.tasks(student)
    diligent = author_with(room, 2, 4)
    harsh, own = Task.objects.filter(submission=diligent.submission_id).last(), room.tasks(diligent)[-1]
    for task in Task.objects.exclude(pk__in=[harsh.pk, own.pk]):
        submit_review(task.seat.holder, task, marks(16), room.now)
    room.score_owed(16).close().score_owed(16).release()
    before = room.grade(diligent).final
    transitions.reopen(room.assignment, room.instructor, room.now + timedelta(days=20), "Outage", room.now)

    submit_review(diligent, own, marks(16), room.now)
    submit_review(harsh.seat.holder, harsh, marks(0), room.now)

    after = room.close().grade(diligent)
    assert after.credit == 1
    assert after.final >= before


def test_with_a_guard_later_students_do_not_move_finished_students_grades():
    room = Classroom(self_paced=True, guard=0.68, staff_budget=4)
    for student in room.arrive(40):
        room.review(student)
    room.score_owed().wait(days=7).score_owed().wait(days=8)
    ScoreDelivery.objects.update(state="sent")
    before = dict(ScoreDelivery.objects.values_list("pk", "percent"))
    assert len(before) == 40

    for student in room.arrive(10):
        room.review(student)
    room.wait(minutes=5)

    resent = ScoreDelivery.objects.filter(pk__in=before, state="waiting").count()
    floors = Grade.objects.filter(student__member__deliveries__in=before).exclude(floor=None).count()
    assert (resent, floors) == (0, 0)


def test_an_undone_override_does_not_release_later_work_on_its_first_review():
    room = Classroom(self_paced=True, staff_budget=2, method="mean")
    room.arrive(8)
    student = room.add_student()
    override_grade(student, room.instructor, 0, "Nothing handed in", room.now)
    override_grade(student, room.instructor, None, "They are back", room.now)
    room.hand_in(student)
    room.wait(minutes=1)
    for other in room.students[:8]:
        room.tasks(other)
    first, *rest = Task.objects.filter(submission=student.submission_id)
    assert rest
    assert not is_root(first)
    submit_review(first.seat.holder, first, marks(20), room.now)
    room.wait(minutes=5)
    for task in rest:
        submit_review(task.seat.holder, task, marks(4), room.now)

    grade = room.wait(days=7).grade(student)

    assert grade.final == grade.computed


def test_a_classmates_appeal_during_a_mistaken_exclusion_does_not_lower_a_released_grade():
    room = Classroom(30, staff_budget=2, method="mean").reviewed(16).close().score_owed(16).release()
    appellant = next(s for s in room.students if s.seat.level == 2 and room.grade(s).checks)
    work = next(c[0] for c in room.grade(appellant).checks if not StaffTask.objects.filter(pk=c[0]))
    author = next(s for s in room.students if s.submission_id == work)
    before = room.grade(author).final
    appeal(appellant, Task.objects.get(seat=appellant.pk, submission=work), "Look again", room.now)
    exclude(author, room.instructor, "Wrong person", room.now)
    rule(room.work(author), room.ta, marks(8), "Read again", room.now)

    reinstate(author, room.instructor, "Sorry", room.now)

    assert room.run_jobs().grade(author).final >= before


def test_a_flag_upheld_at_the_last_minute_costs_the_flagger_nothing():
    room = Classroom(12, replacements=0).reviewing()
    student = room.students[0]
    broken, *rest = room.tasks(student)
    flag = flag_task(student, broken, "broken", "Does not open", room.now)
    for task in rest:
        submit_review(student, task, marks(10), room.now)
    room.score_owed(10)

    settle_flag(flag, room.ta, True, "", room.assignment.review_by - timedelta(minutes=1))

    assert room.wait(days=15).score_owed(10).grade(student).credit == 1


def test_a_withdrawn_student_cannot_mark_classmates_from_an_open_tab():
    room = Classroom(12).reviewing()
    student = room.students[0]
    task = room.tasks(student)[0]
    withdraw(student, room.now)

    with suppress(Refused):
        submit_review(student, task, marks(0), room.now)

    assert not Task.objects.counted().filter(seat=student.pk).exists()


# Seeing too much


def test_a_reference_is_hidden_from_classmates_until_a_student_with_an_extension_has_reviewed():
    room = Classroom(12, staff_budget=4).reviewing()
    late, *others = room.students
    extend(late, room.ta, None, room.now + timedelta(days=20), "Ill", room.now)
    for student in others:
        room.review(student, 10)
    room.score_owed(10).close().score_owed(10).release()
    shown = set().union(*(shown_checks(room, student) for student in others))

    assert shown.isdisjoint(task.submission_id for task in room.tasks(late))


def test_a_self_paced_reference_is_hidden_while_its_work_can_still_be_handed_out():
    room = Classroom(self_paced=True, staff_budget=2)
    first = room.arrive(8)[0]
    room.review(first, 10)
    score_work(room.work(first), room.ta, marks(10), room.now)
    room.score_owed(10).wait(minutes=5)
    assert room.grade(first).released_at
    shown = shown_checks(room, first)

    handed_out = {task.submission_id for student in room.students[1:] for task in room.tasks(student)}

    assert shown.isdisjoint(handed_out)


# Growth


def test_a_self_paced_pass_does_not_read_students_who_finished_long_ago():
    def rows_read(finished):
        room = Classroom(self_paced=True, staff_budget=2, seed=str(finished))
        for student in room.arrive(finished):
            room.review(student, 10)
        room.score_owed(10).wait(days=30)
        room.arrive(5)
        queries = []
        with connection.execute_wrapper(
            lambda run, sql, values, *rest: queries.append((sql, values)) or run(sql, values, *rest)
        ):
            run_scoring_job(room.assignment, room.now)
        with connection.cursor() as cursor:
            reads = [query for query in queries if query[0].lstrip().startswith("SELECT")]
            return sum(len(cursor.execute(*query).fetchall()) for query in reads)

    assert rows_read(100) < 2 * rows_read(10)
