from datetime import timedelta

import pytest

from peergrade.jobs.runner import run_due
from peergrade.mechanism.rubric import Criterion, Rubric
from peergrade.models import Job, Summary
from peergrade.reports.summary import current_summary, summarise
from peergrade.workflow.disputes.interventions import exclude
from peergrade.workflow.reviews.peer import submit_review
from tests.support.classroom import Classroom, marks

pytestmark = pytest.mark.django_db


def figures(room):
    return current_summary(room.assignment, room.now).figures


def test_progress_counts_each_step():
    room = Classroom(8).reviewing()
    room.add_student()
    first, second, third, *_ = room.students
    room.review(first)
    submit_review(second, room.tasks(second)[0], marks(10), room.now)
    room.tasks(third)
    found = figures(room)
    assert found["progress"] == {"joined": 9, "handed_in": 8, "seated": 3, "finished": 1, "reviews": 5}
    assert [found["timeline"][name][-1] for name in ("handed_in", "seated", "finished")] == [8, 3, 1]
    assert sum(found["received"]) == 8
    assert sum(count * works for count, works in enumerate(found["received"])) == 5

    exclude(first, room.instructor, "A test account", room.now)
    counts = figures(room)["progress"]
    assert (counts["joined"], counts["handed_in"], counts["seated"], counts["finished"]) == (8, 7, 2, 0)


def test_a_class_that_is_two_marks_above_staff():
    room = Classroom(20, staff_budget=2, method="mean").reviewing()
    for student in room.students:
        room.review(student, mark=14)
    assert figures(room)["levels"][0]["checked"] == 0
    found = figures(room.score_owed(mark=12))

    assert sum(level["seats"] for level in found["levels"]) == sum(level["checked"] for level in found["levels"]) == 20
    # Level 2 agrees with level 1, but a few of its tasks are roots too.
    lower = room.assignment.tasks.filter(seat__level=2, submission__staff_task__isnull=False).count()
    first, second = (level["disagreement"] for level in found["levels"][:2])
    assert first == pytest.approx(0.1)
    assert 0 <= second <= 0.1 * lower / found["levels"][1]["seats"]
    assert (found["staff_and_peers"]["count"], found["staff_and_peers"]["bias"]) == (2, pytest.approx(0.1))
    assert (found["distribution"]["is_final"], found["distribution"]["counts"][7]) == (False, 20)
    assert [len(row) for row in found["tree"]] == [2, *(level["seats"] for level in found["levels"])]
    assert all(node["above"] is not None for row in found["tree"][1:] for node in row)
    assert figures(room.close())["distribution"]["is_final"]


def test_disagreement_by_criterion_is_the_mean_gap_over_pairs():
    room = Classroom(4, rubric=Rubric((Criterion("Easy", out_of=5), Criterion("Hard", out_of=10)))).reviewing()
    for student, hard in zip(room.students, (0, 0, 0, 10), strict=True):
        for task in room.tasks(student):
            submit_review(student, task, marks(3, hard), room.now)
    # Three of the four works have two pairs that differ by the whole scale: 6 of 12 pairs.
    assert figures(room)["criteria"] == [{"position": 0, "gap": 0}, {"position": 1, "gap": 0.5}]


def test_the_job_rests_between_runs_unless_the_class_has_moved_on():
    room = Classroom(3)
    start = room.now
    assert summarise(room.assignment, start) is None
    room.handed_in()
    assert summarise(room.assignment, room.now) == start + timedelta(seconds=15)
    assert Summary.objects.get().figures["progress"]["handed_in"] == 0
    assert summarise(room.reviewing().assignment, room.now) is None
    assert Summary.objects.get().figures == {**figures(room), "timeline": Summary.objects.get().figures["timeline"]}


def test_looking_at_old_figures_of_a_large_class_renews_them(monkeypatch):
    monkeypatch.setattr("peergrade.reports.summary.SMALL_CLASS", 1)
    room = Classroom(2)
    run_due(room.now)
    figures(room.handed_in())
    assert room.assignment.jobs.get(kind=Job.Kind.SUMMARISE).due_at is None
    assert figures(room.wait(minutes=2))["progress"]["handed_in"] == 0
    run_due(room.now)
    assert figures(room)["progress"]["handed_in"] == 2
