import pytest

from peergrade.models import Flag, Visibility
from peergrade.reports import decisions
from peergrade.workflow.disputes.appeals import appeal
from peergrade.workflow.disputes.flags import flag_task
from tests.web.staff.desk import words
from tests.web.staff.settled import lapse_flag, left_to_peers, send_back, small_class, tasks_on


@pytest.fixture
def room(db):
    return small_class()


def test_staff_read_a_return_beside_its_work_and_undo_it(room, ta):
    author = left_to_peers(room)[0]
    work = author.submission
    send_back(room, author)
    assert "settled the flags on 1 submission" in ta.read("queue")
    assert "Sent back Blank (2 flags)" in ta.read("decisions")
    assert "no such decision" in ta.read("decisions", outcome="lapsed")
    assert "1 student" in ta.read("students", step="returned")
    page = ta.read("decision", work)
    assert "An essay on tides." in page
    assert "Only a <b>title</b>." in page

    assert "Give a reason." in words(ta.post("decision", work))
    assert "The decision is undone." in words(ta.post("decision", work, reason="It is all there."))
    assert room.work(author).visibility == Visibility.OPEN
    assert "no such decision" in ta.read("decisions")
    assert "The work is back in review It is all there." in ta.read("log")

    again = words(ta.post("decision", work, reason="Mine too."))
    assert "A colleague may have just undone it." in again
    assert "Mine too." in again


def test_undoing_a_lapse_leads_to_the_flag(room, ta):
    author = left_to_peers(room)[0]
    lapse_flag(room, author)
    assert "Flag lapsed Off the task (1 flag)" in ta.read("decisions", outcome="lapsed")
    assert "Off the task" not in ta.read("queue")
    assert "Is this work unfit for review?" in words(ta.post("decision", author.submission, reason="Look again."))
    assert "Off the task" in ta.read("queue")
    assert "The flag is open again" in ta.read("log")


def test_an_appeal_against_a_return_offers_both_answers(room, ta):
    author = left_to_peers(room)[0]
    work = author.submission
    send_back(room, author)
    appeal(author, None, "It is in the second file.", room.now)
    assert "Sent back to its author 1 appeal" in ta.read("queue")
    assert "It is in the second file." in ta.read("decision", work)
    page = ta.get("score", work)
    assert "The author appeals the return" in page.text
    assert ta.url("decision", work) in page.text

    ta.send(page, 12, reason="So it is.")
    page = ta.read("decision", work)
    assert "Staff have since scored this work" in page
    assert "Undo it" not in page


def test_the_lists_name_who_marked_junk_highly_and_who_flagged_sound_work(room, ta):
    junk, more_junk, sound = left_to_peers(room)
    generous = send_back(room, junk, mark=18)
    send_back(room, more_junk, mark=2)
    flagger = lapse_flag(room, sound)
    [high], [wrong] = decisions.generous_to_junk(room.assignment), decisions.flaggers_of_sound_work(room.assignment)
    assert (high.student, high.times, high.mean_share) == (generous, 1, 0.9)
    assert (wrong.student, wrong.times, wrong.upheld) == (flagger, 1, flagger.flags.filter(upheld=True).count())
    assert f"{generous.member.name}190%" in ta.read("decisions")

    ta.send(ta.get("score", junk.submission), 15)
    assert decisions.generous_to_junk(room.assignment) == []


def test_a_flag_that_reviewers_may_settle_is_nowhere_among_staff_s_work(room, ta, instructor):
    author = left_to_peers(room)[0]
    room.score_owed(10)
    task = tasks_on(author)[0]
    room.classmates.review(task.seat.holder, task, room.now)
    assert not flag_task(task.seat.holder, task, "blank", "", room.now).for_staff
    assert "Nothing is waiting for staff" in ta.read("queue")
    assert "No flag on this work is waiting" in ta.read("flags", author.submission)
    assert "open flag" not in ta.read("student", author) + ta.read("score", author.submission)
    dashboard = instructor.client.get(f"/a/{room.assignment.public_id}/manage/")
    assert dashboard.context["flags"] == 0


def test_hidden_work_comes_first_among_flags(room, ta):
    older, abusive, _ = left_to_peers(room)
    for task in (tasks_on(older)[0], *tasks_on(abusive)[:2]):
        flag_task(task.seat.holder, task, Flag.Kind.ABUSIVE, "", room.now)
    items = ta.get("queue_list", "flag").context["section"].items
    assert [item.public_id for item in items] == [abusive.submission.public_id, older.submission.public_id]
    assert "peers cannot see it until you answer" in ta.read("flags", abusive.submission)
