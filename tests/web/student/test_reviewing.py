import re

import pytest

from peergrade.models import Attachment, Flag, Seat, StaffTask, Submission, Task
from tests.support import files
from tests.support.cast import ESSAY, PASS_FAIL
from tests.support.classroom import Classroom
from tests.support.queries import queries
from tests.support.student import StudentClient, address, tree, upload, words

pytestmark = pytest.mark.django_db

GOOD = {"answer-0": "2", "answer-1": "11", "comment-0": "A clear claim.", "comment-1": "Thin sources."}


@pytest.fixture
def room():
    return Classroom(students=8, rubric=ESSAY).reviewing()


@pytest.fixture
def ada(room):
    return StudentClient(room.students[0])


@pytest.fixture
def task(room, ada):
    return room.tasks(ada.student)[0]


def test_the_level_and_the_rule_come_before_the_first_review(ada):
    page = words(ada.post("start"))
    assert "You are a level 1 reviewer" in page
    assert "Points away02510 Credit100%96%75%0%" in page
    assert "0 of 4 submitted" in words(ada.post("start"))
    assert Seat.objects.count() == 1


def test_submitting_leads_to_the_next_review_and_then_to_the_list(room, ada):
    pages = [words(ada.post("review", task.public_id, data=GOOD)) for task in room.tasks(ada.student)]
    assert "Review 1 is submitted. Review 2" in pages[0]
    assert "All your reviews are in" in pages[-1]
    assert {task.mark for task in room.tasks(ada.student)} == {16}


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("-1", "from 0 to 15"),
        ("16", "from 0 to 15"),
        ("2.5", "in steps of 1"),
        ("NaN", "must be a number"),
        ("", "Give"),
    ],
)
def test_a_bad_mark_is_refused_by_field_and_the_comments_are_kept(ada, task, typed, cause):
    response = ada.post("review", task.public_id, data={**GOOD, "answer-1": typed})
    page = tree(response)
    assert response.status_code == 400
    assert [field.name for field in page.xpath("//*[@aria-invalid]")] == ["answer-1"]
    assert cause in page.get_element_by_id("answer-1-error").text
    assert page.get_element_by_id("answer-1").value == typed
    assert page.xpath("//input[@name='answer-0'][@checked]/@value") == ["2"]
    assert "Thin sources." in words(response)
    assert "Thin sources." in ada.reads("review", task.public_id)
    assert not Task.objects.counted().exists()


def test_each_fault_is_listed_with_a_link_to_its_field():
    room = Classroom(students=3, rubric=ESSAY, min_comment_length=14).reviewing()
    task = room.tasks(room.students[0])[0]
    page = tree(StudentClient(room.students[0]).post("review", task.public_id, data={**GOOD, "answer-0": "3"}))
    assert page.xpath("//*[@data-error-summary]//a/@href") == ["#answer-0", "#comment-1"]


def test_a_double_click_does_no_harm(ada, task):
    for _ in range(2):
        assert "Review 1 is submitted" in words(ada.post("review", task.public_id, data=GOOD, revision=0))


def test_a_revision_counts_only_once_it_is_submitted(ada, task):
    ada.post("review", task.public_id, data=GOOD)
    ada.post("save_review", task.public_id, data={**GOOD, "answer-1": "5"})
    assert "Changes not submitted" in ada.reads("reviews")
    assert Task.objects.get(pk=task.pk).mark == 16
    ada.post("review", task.public_id, data={**GOOD, "answer-1": "5"})
    assert Task.objects.get(pk=task.pk).mark == 10


def test_a_stale_tab_is_shown_both_versions(ada, task):
    ada.post("save_review", task.public_id, data={"summary": "From the phone"}, revision=0)
    response = ada.post("review", task.public_id, data=GOOD, revision=0)
    assert response.status_code == 409
    assert "From the phone" in words(response)
    assert "Thin sources." in words(response)


def test_a_review_sent_after_the_close_is_refused_and_its_text_kept(room, ada, task):
    room.close()
    page = words(ada.post("review", task.public_id, data=GOOD))
    assert "Reviewing has closed" in page
    assert "Thin sources." in page


def test_another_students_task_is_not_found(room, task):
    stranger = StudentClient(room.students[1])
    for route in ("review", "save_review", "flag", "appeal_check", "report"):
        assert stranger.post(route, task.public_id, data=GOOD).status_code == 404
    assert stranger.get("review_file", task.public_id, 1).status_code == 404


def test_flagged_work_is_replaced_and_can_no_longer_be_read(room, ada, task):
    assert "Choose what is wrong" in words(ada.post("flag", task.public_id, note="Only a title"))
    assert "other work to review in its place" in words(ada.post("flag", task.public_id, kind="blank"))
    assert Flag.objects.get().replaced
    assert "That task has been replaced" in ada.reads("review", task.public_id)
    assert "1 replacement left" in ada.reads("flag", room.tasks(ada.student)[0].public_id)


def test_withdrawn_work_is_no_longer_shown(room, ada, task):
    ada.post("review", task.public_id, data=GOOD)
    StudentClient(task.submission.author).post("withdraw")
    assert "no longer available" in ada.reads("review", task.public_id)


def test_a_student_alone_is_told_that_they_lose_nothing():
    ada = StudentClient(Classroom(students=1).reviewing().students[0])
    assert "If none arrives, you lose nothing" in words(ada.post("start"))


def test_a_self_paced_student_is_told_how_long_they_may_wait():
    ada = StudentClient(Classroom(students=1, self_paced=True, submit_by=None, review_by=None).students[0])
    assert "There is no class deadline" in ada.reads("home")
    assert "You have 7 days for your reviews" in ada.reads("home")
    assert "Start reviewing" in words(ada.post("edit", text="Mine", action="hand_in"))
    assert "more than 7 days" in ada.reads("results")


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"model": "verdict", "rubric": PASS_FAIL}, "Choose another and it costs 100%"),
        ({"guard": 0.6}, "(1 − 0.6) × (x − y)² + 0.6 × (y − m) × (y − x)"),
        ({"scheme": "flat"}, "random sample"),
    ],
)
def test_the_rule_that_is_told_is_the_assignments_own(settings, told):
    assert told in words(StudentClient(Classroom(students=6, **settings).reviewing().students[0]).post("start"))


def test_the_busiest_requests_stay_within_their_queries(room, ada):
    def post(route, *arguments, data=None):
        assert ada.client.post(address(ada.student, route, *arguments), data).status_code in {200, 302}

    assert queries(lambda: post("start")) <= 7
    task_id = room.tasks(ada.student)[0].public_id
    assert queries(lambda: post("save_review", task_id, data=GOOD)) <= 4
    assert queries(lambda: post("review", task_id, data=GOOD)) <= 6


def crawl(visitor):
    """Every address that a student can reach by links and pictures, with the headers and bytes that it gives."""
    seen, waiting = {}, [address(visitor.student, "home")]
    while waiting:
        if (url := waiting.pop()) in seen or "/work/" in url or "/draft/" in url:
            continue
        response = visitor.client.get(url, follow=True)
        assert response.status_code == 200, url
        seen[url] = url.encode() + response.serialize_headers() + files.unpacked(response.getvalue())
        if response["Content-Type"].startswith("text/html"):
            waiting += [link for link in tree(response).xpath("//@href | //@src") if link.startswith("/a/")]
    return seen


def test_nothing_that_a_student_receives_names_a_peer():
    room, document = Classroom(), files.pdf(pages=1)
    ada = StudentClient(room.add_student())
    for number in range(2):
        peer = StudentClient(room.add_student(name=files.AUTHOR, email="quixwright@example.org"))
        own = (
            [("pdf", document), ("docx", files.docx())]
            if number
            else [("jpg", files.picture()), ("ipynb", files.notebook())]
        )
        peer.post("edit", files=[upload(f"{files.AUTHOR}.{ending}", data) for ending, data in own], action="hand_in")
    room.reviewing()
    tasks = room.tasks(ada.student)
    received = list(crawl(ada).values())
    received += [
        files.unpacked(ada.get("review_file", task.public_id, 1, query="?original").getvalue()) for task in tasks
    ]
    room.released()
    after = crawl(ada)

    ids = [row.public_id for model in (Attachment, Submission) for row in model.objects.all()]
    ids += [student.public_id for student in room.students]
    secrets = ["quixwright", "etag:", "last-modified:", *map(str, ids), *(each.hex for each in ids)]
    everything = b"".join([*received, *after.values()]).lower()
    assert sum("/files/" in url for url in after) == 5
    assert [secret for secret in secrets if secret.encode() in everything] == []


def test_a_checked_task_looks_like_any_other():
    room = Classroom(students=30, staff_budget=2).reviewing()
    ada = StudentClient(room.students[0])
    tasks = room.tasks(ada.student)
    room.score_owed(13)
    assert {StaffTask.objects.filter(pk=task.submission_id).exists() for task in tasks} == {True, False}

    def shape(route, task):
        page = ada.get(route, task.public_id).text.replace(' aria-current="page"', "")
        return re.sub(r'[0-9a-f-]{36}|="\w{64}"|[Rr]eview \d', "", page)

    for route in ("review", "flag", "appeal_check"):
        assert len({shape(route, task) for task in tasks}) == 1


def test_a_first_look_after_submitting_does_not_start_the_clock(room, ada):
    room.review(ada.student)
    task = room.tasks(ada.student)[0]
    assert ada.get("review", task.public_id).status_code == 200
    assert Task.objects.get(pk=task.pk).opened_at is None
