from datetime import timedelta

from peergrade.models import Appeal, Job, Submission, Task
from peergrade.reports.queue import Kind, waiting
from tests.web.staff.desk import appeal_grade, flag_first_task, graded_by_peers, owed, words


def taken(response):
    return response.context["submission"]


def test_before_reviewing_the_queue_says_when_work_will_come(room, ta):
    page = ta.read("queue")
    assert "Nothing is waiting for staff" in page
    assert "Up to 2 submissions are then drawn" in page


def test_it_counts_what_is_left_and_the_students_who_depend_on_each_item(room, ta):
    room.reviewing()
    for student in room.students[:3]:
        room.tasks(student)
    page = ta.get("queue")
    assert "2 items left" in words(page)
    expected = [1 + Task.objects.filter(submission=root).count() for root in owed(room)]
    assert max(expected) > 1
    assert [item.students for item in page.context["sections"][0].items] == sorted(expected, reverse=True)


def test_colleagues_get_different_work_and_keep_their_own(room, ta, instructor):
    room.reviewing()
    mine, theirs = taken(ta.post("next")), taken(instructor.post("next"))
    assert {mine, theirs} == set(owed(room))
    assert taken(ta.post("next")) == mine
    assert f"{room.instructor.label} has it" in ta.read("queue")
    page = ta.get("score", theirs)
    assert f"{room.instructor.label} is working on this" in words(page)
    assert b'name="answer-0"' not in page.content


def test_work_that_a_colleague_walked_away_from_can_be_taken_over(room, ta, instructor):
    room.reviewing()
    work = taken(ta.post("next"))
    assert b'value="take_score"' in instructor.get("score", work).content
    assert b'name="answer-0"' in instructor.post("claim", work, action="take_score").content
    assert f"{room.instructor.label} is working on this" in words(ta.get("score", work))


def test_work_that_is_put_back_or_left_too_long_goes_to_a_colleague(room, ta, instructor):
    room.reviewing()
    first = taken(ta.post("next"))
    ta.post("claim", first)
    assert taken(instructor.post("next")) == first
    Submission.objects.update(claimed_until=room.now - timedelta(seconds=1))
    assert taken(ta.post("next")) == first


def test_skipping_never_comes_back_round(room, ta):
    room.reviewing()
    first = taken(ta.post("next"))
    second = taken(ta.post("claim", first, action="skip"))
    assert second != first
    assert "or you skipped it" in words(ta.post("claim", second, action="skip"))
    assert not Submission.objects.exclude(claimed_by=None).exists()
    assert taken(ta.post("next")) == first


def test_only_its_holder_can_renew_a_claim(room, ta, instructor):
    room.reviewing()
    work = taken(ta.post("next"))
    Submission.objects.update(claimed_until=room.now + timedelta(minutes=1))
    assert instructor.post("claim", work, action="renew").status_code == 409
    assert ta.post("claim", work, action="renew").status_code == 204
    assert room.work(work.author).claimed_until > room.now + timedelta(minutes=29)


def test_saving_leads_through_roots_and_flags_to_an_empty_queue(room, ta):
    room.reviewing()
    flag = flag_first_task(room, room.students[0])
    page = ta.send(ta.send(ta.post("next"), 10), 12)
    assert "Only a title." in words(page)
    page = ta.post("flags", taken(page), flag=flag.public_id, answer="dismiss")
    assert "Nothing is waiting for staff" in words(page)


def test_appeals_are_grouped_by_submission_and_sorted_by_their_joint_stake(room, ta):
    room.released()
    small, large, shared = graded_by_peers(room)[:3]
    for student, stake in ((small, 5), (large, 30), (shared, 20)):
        Appeal.objects.filter(pk=appeal_grade(room, student).pk).update(stake=stake)
    room.assignment.appeals.create(appellant=small, submission_id=shared.submission_id, stake=15, created_at=room.now)
    items = ta.get("queue_list", "appeal").context["section"].items
    assert [(item.appeals, item.stake) for item in items] == [(2, 35), (1, 30), (1, 5)]
    assert taken(ta.post("next")).author == shared


def test_work_that_nobody_reviewed_is_listed_once(room, ta):
    room.reviewing().close()
    counts = {section.kind: section.count for section in ta.get("queue").context["sections"] if section.count}
    assert counts == {"root": 2, "unreviewed": 6}


def test_uncertain_grades_are_optional_and_come_most_uncertain_first(room, ta):
    room.closed()
    doubts = [room.grade(work.author).uncertainty for work in waiting(room.assignment, Kind.UNCERTAIN, room.now)]
    assert doubts == sorted((room.grade(student).uncertainty for student in graded_by_peers(room)), reverse=True)
    assert "Nothing is waiting for staff" in words(ta.post("next"))
    first = ta.post("next", query="?list=uncertain")
    assert room.grade(taken(first).author).uncertainty == doubts[0]
    assert room.grade(taken(ta.send(first, 10)).author).uncertainty == doubts[1]


def test_a_failing_job_shows_above_the_queue(room, ta):
    assert "is failing" not in ta.read("queue")
    Job.objects.update(failures=1)
    assert "is failing" in ta.read("queue")


def test_an_unknown_list_is_not_found(ta):
    assert ta.get("queue_list", "everything").status_code == 404
