from peergrade.models import Flag, Task
from peergrade.workflow.disputes.flags import flag_comment, flag_task, settle_flag
from tests.web.staff.desk import flag_first_task, reviews_of, words


def test_one_answer_settles_every_flag_on_the_work_which_staff_then_score(room, ta):
    room.reviewing().score_owed()
    for student in room.students:
        room.tasks(student)
    work = next(work for work in map(room.work, room.students) if not hasattr(work, "staff_task"))
    tasks = list(work.tasks.all()[:2])
    flags = [flag_task(task.seat.holder, task, "broken", f"Note {n}", room.now) for n, task in enumerate(tasks)]
    page = words(ta.post("next"))
    assert "Note 0" in page
    assert "Note 1" in page
    assert page.count("Uphold the flag") == 1
    page = ta.post("flags", work, flag=flags[0].public_id, answer="uphold")
    assert list(Flag.objects.values_list("upheld", flat=True)) == [True, True]
    assert "staff grade it in place of peers" in words(page)
    assert page.context["submission"] == work
    queue = ta.read("queue")
    assert "1 item left" in queue
    assert "Taken out of review" in queue


def test_each_reported_comment_gets_its_own_answer(room, ta):
    room.released()
    author = room.students[0]
    rude, fair = (flag_comment(author, task, "", room.now) for task in reviews_of(author)[:2])
    page = ta.post("flags", room.work(author), flag=rude.public_id, answer="uphold")
    assert words(page).count("Are these comments abusive?") == 1
    ta.post("flags", room.work(author), flag=fair.public_id, answer="dismiss")
    assert [task.pk for task in Task.objects.filter(comments_hidden=True)] == [rude.task_id]
    assert room.work(author).claimed_by is None


def test_a_refusal_keeps_the_note(room, ta):
    room.reviewing()
    flag = flag_first_task(room, room.students[0])
    work = flag.task.submission
    page = words(ta.post("flags", work, flag=flag.public_id, reason="My note"))
    assert "Choose whether to uphold" in page
    assert "My note" in page
    settle_flag(flag, room.instructor, False, "", room.now)
    page = words(ta.post("flags", work, flag=flag.public_id, answer="uphold", reason="My note"))
    assert "A colleague has already settled this flag." in page
    assert "My note" in page


def test_an_unknown_flag_is_not_found(room, ta):
    assert ta.post("flags", room.hand_in(room.students[0]), flag="none", answer="uphold").status_code == 404
