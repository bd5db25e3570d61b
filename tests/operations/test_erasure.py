import json
from datetime import timedelta
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.urls import reverse

from peergrade.jobs import retention
from peergrade.mechanism.results import Check
from peergrade.models import Attempt, Erasure, Flag, Grade, Member, ScoreDelivery, Task
from peergrade.workflow.disputes import appeals, flags, interventions
from peergrade.workflow.grades.release import loose_ends
from peergrade.workflow.grades.scoring_job import run_scoring_job
from peergrade.workflow.members.enrolment import enrol
from peergrade.workflow.members.erasure import erase_member
from peergrade.workflow.reviews.peer import submit_review
from peergrade.workflow.reviews.validation import ReviewInput
from peergrade.workflow.submissions.attachments import add_file
from tests.support.cast import PASS_FAIL, client_for, make_course, make_member
from tests.support.classroom import Classroom, marks
from tests.support.invariants import assert_grades_are_right

pytestmark = pytest.mark.django_db

SELF_PACED = {"self_paced": True, "submit_by": None, "review_by": None}


def class_with_zelda(**options):
    """Her name is in everything that she typed, and in all that was typed about her."""
    room = Classroom(students=11, staff_budget=3, **options)
    zelda = room.add_student(name="Zelda Q", email="zelda@example.edu")
    add_file(zelda, ContentFile(b"Zelda's notes", name="zelda.txt"), room.now)
    room.hand_in(zelda, "By Zelda")
    room.handed_in().reviewing()
    for student in reversed(room.students):
        for task in room.tasks(student):
            if zelda in {student, task.submission.author}:
                submit_review(student, task, ReviewInput([1], ["Zelda"], "Zelda"), room.now)
        room.review(student)
    return room.score_owed(), zelda


def traces(word):
    tables = apps.get_app_config("peergrade").get_models()
    return {table.__name__ for table in tables if word.lower() in str(list(table.objects.values())).lower()}


def others(room, student):
    return list(room.assignment.grades.exclude(pk=student.pk).order_by("pk").values())


def deliver():
    ScoreDelivery.objects.update(state="sent")


def rescore(room):
    run_scoring_job(room.assignment, room.now)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("options", [{"guard": 0.2}, {"model": "verdict", "rubric": PASS_FAIL}, SELF_PACED])
def test_erasure_leaves_no_trace_and_moves_no_other_grade(options):
    room, zelda = class_with_zelda(**options)
    room.close().score_owed().release()
    flags.flag_comment(zelda, Task.objects.filter(submission__authors=zelda.pk).first(), "Rude to Zelda", room.now)
    appeals.appeal(zelda, None, "Zelda objects", room.now)
    appeals.rule(room.work(zelda), room.ta, marks(1, comment="No, Zelda"), "Zelda is wrong", room.now)
    checked = Task.objects.get(seat=zelda.pk, submission=Check(*room.grade(zelda).checks[0]).work)
    appeals.appeal(zelda, checked, "Zelda marked it well", room.now)
    appeals.rule(checked.submission, room.ta, marks(1), "Zelda is right", room.now)
    interventions.override_grade(zelda, room.instructor, 60, "Zelda was ill", room.now)
    room.run_jobs()
    deliver()
    before, stored, browser = others(room, zelda), zelda.attachments.get().original.name, client_for(zelda.member)
    identifiers = ["Zelda", f"'{zelda.member.subject}'", str(zelda.public_id), str(room.work(zelda).public_id)]
    assert traces("Zelda") >= {"Member", "Draft", "Submission", "Task", "StaffTask", "Appeal", "Flag", "LogEntry"}

    call_command("erase_student", "ZELDA@example.edu", "--yes")
    rescore(room)

    assert [traces(each) for each in identifiers] == [set()] * 4
    assert not default_storage.exists(stored)
    assert others(room, zelda) == before
    assert not ScoreDelivery.objects.exclude(state="sent").exists()
    assert_grades_are_right(room.assignment)
    assert browser.get(reverse("student:results", args=[room.assignment.public_id])).status_code == 403
    for student in room.students[:-1]:
        results = client_for(student.member).get(reverse("student:results", args=[room.assignment.public_id]))
        assert results.status_code == 200
    zelda.refresh_from_db()
    page = client_for(room.instructor).get(reverse("staff:student", args=[room.assignment.public_id, zelda.public_id]))
    assert "erased-" in page.text


def test_work_erased_during_reviewing_is_replaced_for_those_who_hold_it():
    room = Classroom(students=10, staff_budget=3).reviewing()
    held = room.tasks(room.students[0])[0]
    flag = flags.flag_task(room.students[0], room.tasks(room.students[0])[1], Flag.Kind.BLANK, "", room.now)
    for work in (held.submission_id, flag.task.submission_id):
        gone = Attempt.objects.get(submission=work)
        erase_member(gone.member, room.now, force=True)
        room.students.remove(gone)
    room.run_jobs().released()

    assert not Task.objects.given().filter(submission__author__erasure__isnull=False).exists()
    assert not loose_ends(room.assignment, room.now).need_confirming
    assert {(room.grade(s).reviews_done, room.grade(s).tasks_given) for s in room.students} == {(4, 4)}
    assert ScoreDelivery.objects.count() == 8


def test_erasure_from_a_running_self_paced_class_moves_no_other_grade():
    room = Classroom(students=8, staff_budget=2, **SELF_PACED).handed_in().wait(days=4).reviewed().wait(days=4)
    deliver()
    gone = room.students[3]
    before = others(room, gone)
    assert all(grade["released_at"] for grade in before)
    erase_member(gone.member, room.now)
    rescore(room)
    assert others(room, gone) == before


def test_erasing_one_of_two_does_not_excuse_the_other_for_staying_away():
    room = Classroom(students=2).reviewing()
    room.review(room.students[0])
    room.close().score_owed().release()
    deliver()
    before = others(room, room.students[0])
    erase_member(room.students[0].member, room.now)
    rescore(room)
    assert others(room, room.students[0]) == before
    assert ScoreDelivery.objects.count() == 1


def test_erasure_waits_for_a_grade_that_is_under_way_unless_forced(capsys):
    room = Classroom(students=3).closed()
    subject = room.students[0].member.subject
    call_command("erase_student", subject)
    assert "Nothing was changed" in capsys.readouterr().out
    with pytest.raises(CommandError, match="has not been released"):
        call_command("erase_student", subject, "--yes")
    room.release()
    with pytest.raises(CommandError, match="has not reached the LMS"):
        call_command("erase_student", subject, "--yes")
    assert not Erasure.objects.exists()
    call_command("erase_student", subject, "--yes", "--force")
    rescore(room)
    assert ScoreDelivery.objects.count() == 2


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("phase", ["handed_in", "reviewing", "closed", "released"])
def test_export_and_erasure_work_at_every_phase_and_before_an_assignment_is_set_up(phase, tmp_path):
    room = Classroom(5)
    zelda = room.add_student(name="Zelda")
    getattr(room, phase)()
    enrol(room.course.assignments.create(title="No rubric yet"), zelda.member, room.now)

    call_command("export_student", zelda.member.subject, tmp_path / "zelda.zip")
    with ZipFile(tmp_path / "zelda.zip") as archive:
        assert len(json.loads(archive.read("data.json"))[0]["assignments"]) == 2
    call_command("erase_student", zelda.member.subject, "--yes", "--force")
    assert traces("Zelda") == set()
    assert Erasure.objects.count() == 2


def test_erasure_says_so_when_storage_keeps_a_file(monkeypatch):
    def refuse(_name):
        raise PermissionError

    room = Classroom(students=1)
    kept = add_file(room.students[0], ContentFile(b"Notes", name="notes.txt"), room.now)
    monkeypatch.setattr(default_storage, "delete", refuse)
    with pytest.raises(CommandError, match=kept.folder):
        call_command("erase_student", room.students[0].member.subject, "--yes")


def test_the_same_user_id_at_two_lmss_is_two_people():
    here, there = make_course(), make_course()
    for course in (here, make_course(here.platform), there):
        Member.objects.create(course=course, subject="7", lms_role="student")
    with pytest.raises(CommandError, match="more than one person"):
        call_command("erase_student", "7", "--yes")
    call_command("erase_student", "7", "--yes", "--platform", here.platform.name)
    assert Member.objects.get().course == there
    with pytest.raises(CommandError, match="Nobody"):
        call_command("erase_student", "8\udcff", "--yes")


def test_the_export_holds_their_data_and_feedback_only_once_released(tmp_path):
    room, zelda = class_with_zelda()

    def export(name):
        call_command("export_student", zelda.member.subject, tmp_path / name)
        with ZipFile(tmp_path / name) as archive:
            text = archive.read("data.json").decode()
            (data,) = json.loads(text)[0]["assignments"]
            assert archive.read(data["files"][0]["path"]) == b"Zelda's notes"
        assert not any(str(peer.public_id) in text or f'"{peer.member.subject}"' in text for peer in room.students[:-1])
        return data

    room.closed()
    early = export("early.zip")
    assert (early["submission"]["text"], len(early["reviews_written"]), early["grade"]) == ("By Zelda", 4, None)
    assert "reviews_received" not in early
    room.release()
    late = export("late.zip")
    assert late["grade"]["final"] == room.grade(zelda).final
    assert len(late["reviews_received"]) == room.grade(zelda).reviews_received
    with pytest.raises(CommandError, match="exists already"):
        export("late.zip")


def test_retention_erases_only_what_has_been_over_for_long_enough(settings):
    old, _zelda = class_with_zelda()
    old.released()
    make_member(old.course, name="Only on the roster")
    deliver()
    unsent, appellant = old.students[:2]
    ScoreDelivery.objects.filter(member=unsent.member).update(state="waiting")
    appeals.appeal(appellant, None, "Unfair", old.now)
    unreleased = Classroom(students=3).closed()
    before = list(Grade.objects.filter(pk__in=[unsent.pk, appellant.pk]).order_by("pk").values())

    retention.enforce(old.now + timedelta(days=9999))
    settings.RETENTION_DAYS = 365
    retention.enforce(old.now + timedelta(days=364))
    assert not Erasure.objects.exists()
    assert traces("Only on the roster")
    assert retention.enforce(old.now + timedelta(days=366)) is False
    rescore(old)

    assert set(Attempt.objects.filter(erasure=None)) == {unsent, appellant, *unreleased.students}
    assert traces("Zelda") == traces("Only on the roster") == set()
    assert list(Grade.objects.filter(pk__in=[unsent.pk, appellant.pk]).order_by("pk").values()) == before
    assert Member.objects.filter(pk=old.instructor.pk).exists()


def test_retention_follows_each_self_paced_student_and_spares_their_other_work(settings):
    settings.RETENTION_DAYS = 30
    room = Classroom(students=5, **SELF_PACED).handed_in().reviewed().wait(days=8)
    deliver()
    elsewhere = enrol(Classroom(course=room.course).assignment, room.students[0].member, room.now)
    room.wait(days=29)
    newcomer = room.add_student()
    room.hand_in(newcomer)
    retention.enforce(room.now + timedelta(days=2))
    assert set(Attempt.objects.filter(erasure=None)) == {elsewhere, newcomer}
    assert Attempt.objects.get(pk=elsewhere.pk).member.subject.startswith("user-")
