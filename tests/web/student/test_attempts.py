import pytest

from peergrade.workflow.reviews.staff import score_work
from tests.support.classroom import marks
from tests.support.mooc import finisher, has_result, mooc, sent_back, until
from tests.support.student import StudentClient, tree, words

pytestmark = pytest.mark.django_db


def failed(room):
    student = finisher(room)
    until(room, lambda: has_result(room, student))
    return student


def test_a_student_who_fails_starts_again_beside_the_feedback_and_can_still_read_and_appeal_the_first():
    room = mooc(absent=8, pass_mark=0.7, max_attempts=2)
    first = failed(room)
    me = StudentClient(first)
    assert "Not passed A pass needs 70% and all your reviews. Try again You have 1 more attempt." in me.reads("results")
    old_tab = tree(me.get("edit")).xpath("//input[@name='owner']/@value")

    me.post("retry")
    draft = me.post("retry")

    assert first.member.attempts.count() == 2
    assert tree(draft).xpath("//textarea[@name='text']")[0].text.strip() == "An essay on tides."
    assert words(draft).count("Thoughtful remarks.") == 3
    assert "Attempt 1 62.5% Counts" in me.reads("home")
    earlier = me.get("results", query="?attempt=1")
    assert "Your result in attempt 1" in words(earlier)
    for link in {*tree(earlier).xpath("//main//a/@href")} - {"#calculation", "#appeals"}:
        assert link.startswith("#") or me.client.get(link).status_code == 200, link
    [appeal] = tree(earlier).xpath("//a[contains(@href, '/appeal/?')]/@href")
    me.client.post(appeal, {"reason": "Too low"})
    assert first.appeals.count() == 1
    assert me.get("results", query="?attempt=3").status_code == 404
    assert not old_tab or me.post("save_draft", owner=old_tab[0], text="Stale").status_code == 403


def test_returned_work_says_why_without_the_notes_and_offers_an_appeal():
    room = mooc(absent=8)
    me = StudentClient(author := sent_back(room))
    home = me.reads("home")
    assert "They reported: Blank Off the task You have no attempts left." in home
    assert "For staff alone" not in home + me.reads("work") + me.reads("results") + me.reads("reviews")
    assert "You have no attempts left" in words(me.post("retry"))
    assert "You have appealed" in words(me.post("appeal", reason="It is a poem."))
    score_work(room.work(author), room.ta, marks(20), room.now)
    room.run_jobs()
    assert "100%" in me.reads("results")


def test_the_wait_is_estimated_only_from_what_is_known():
    room = mooc(absent=12)
    assert "We cannot say yet how long" in StudentClient(finisher(room)).reads("home")
    for _ in range(9):
        last = finisher(room)
    assert "half of students had their result within 1 hour" in StudentClient(last).reads("home")


def test_a_student_whose_time_ran_out_is_offered_a_way_back(time_machine):
    room = mooc(absent=8)
    [student] = room.arrive(1)
    room.tasks(student)
    time_machine.move_to(room.wait(days=30).now)
    me = StudentClient(student)
    assert "Welcome back" in me.reads("home")
    assert "They are kept for you until" in words(me.post("start"))
