"""Calibration through the workflow, in classes whose levels or weeks mark differently."""

from random import Random
from statistics import fmean

import pytest

from peergrade.mechanism.grades import grade_work
from peergrade.models import Grade, Seat, Submission
from peergrade.reports import exports
from peergrade.sheets.reviews import add_staff_scores, read_reviews
from peergrade.sheets.writing import csv_lines
from peergrade.workflow.errors import NothingToReview
from peergrade.workflow.grades import recent_work
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import Classroom, marks


def quality(work):
    """Out of 20."""
    return Random(work).randint(7, 15)


def review(room, student, top=0, below=0):
    """Mark each task at its quality, give or take a point, plus the leniency of the student's level."""
    tasks = room.tasks(student)
    lenient = top if Seat.objects.get(pk=student.pk).level == 1 else below
    for task in tasks:
        noise = Random(f"{student.pk} {task.submission_id}").randint(-1, 1)
        submit_review(student, task, marks(quality(task.submission_id) + lenient + noise), room.now)


def score_owed(room):
    for task in room.assignment.staff_tasks.filter(submitted_at=None):
        score_work(task.submission, room.ta, marks(quality(task.submission_id)), room.now)


def mean_error(students):
    grades = Grade.objects.filter(student__in=students, source="calibrated")
    errors = [work - quality(pk) / 20 for pk, work in grades.values_list("student__submission", "work")]
    assert len(errors) > len(students) / 2
    return fmean(errors)


def play_week(room, students, **lenient):
    """Six students come at a time, spread over the week. Return them all."""
    week, waiting = [], []
    for _ in range(students // 6):
        new = room.arrive(6)
        week, waiting = week + new, waiting + new
        score_owed(room)
        for student in list(waiting):
            try:
                review(room, student, **lenient)
            except NothingToReview:
                continue
            waiting.remove(student)
        room.wait(days=7 / (students // 6))
    return week


@pytest.mark.parametrize("below", [3, -3])
def test_a_class_that_is_off_below_level_one_gets_staffs_grades(below):
    room = Classroom(70, staff_budget=5).reviewing()
    for student in room.students:
        review(room, student, below=below)
    score_owed(room)
    room.close()

    assert mean_error(room.students) == pytest.approx(0, abs=0.015)
    read = read_reviews("".join(csv_lines(exports.reviews(room.assignment))).encode(), "reviews.csv")
    add_staff_scores(read, "".join(csv_lines(exports.roots(room.assignment))).encode(), "roots.csv")
    again = grade_work(read[""].peer_scores(), read[""].sample(), "calibrated").grades
    for grade in room.assignment.grades.filter(source="calibrated").select_related("student__submission"):
        assert grade.work == pytest.approx(grade.peer_mean + grade.reviewer_adjustment + grade.class_adjustment)
        assert grade.work == pytest.approx(again[read[""].works[str(grade.student.submission.public_id)]].score)


@pytest.mark.parametrize(("top", "most"), [(0, 0.025), (3, 0.045)], ids=["below level 1", "everyone"])
def test_a_self_paced_class_that_drifts_is_followed_and_released_grades_stay(top, most):
    """A drift of 15 points. When level 1 joins it, only a week's six roots can show it."""
    room = Classroom(self_paced=True, staff_budget=6, needs_reviews=True)
    play_week(room, 48)
    before = set(Grade.objects.exclude(released_at=None).values_list("pk", "source", "work"))
    assert len(before) > 12

    play_week(room, 30, top=top, below=3)
    late = play_week(room, 30, top=top, below=3)

    assert mean_error(late) == pytest.approx(0, abs=most)
    assert before <= set(Grade.objects.values_list("pk", "source", "work"))


def test_a_pass_reads_a_bounded_window_that_still_holds_every_level(monkeypatch):
    room = Classroom(self_paced=True, staff_budget=2)
    play_week(room, 42)
    for size in ("ROOTS", "RESULTS", "SEATS_PER_LEVEL"):
        monkeypatch.setattr(recent_work, size, 1)
    window = recent_work.recent_work(room.assignment.pools.get().pk)

    levels = set(Seat.objects.values_list("level", flat=True))
    assert len(window) <= 2 + 4 * len(levels) < Submission.objects.exclude(retired_at=None).count()
    assert set(Seat.objects.filter(tasks__submission__in=window).values_list("level", flat=True)) == levels
