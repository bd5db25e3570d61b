import json
from io import BytesIO
from random import Random

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from PIL import Image

from peergrade.jobs.runner import run_due
from peergrade.models import Attachment, Fingerprint, FingerprintKey, Job, Submission
from peergrade.workflow.assignments.settings import configure
from peergrade.workflow.copies import comparing, reading
from peergrade.workflow.copies.deciding import declare_template
from peergrade.workflow.copies.holding import matches
from peergrade.workflow.members.erasure import erase_attempt
from peergrade.workflow.submissions.attachments import add_file
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support import files
from tests.support.classroom import Classroom
from tests.support.essays import compared, edited, essay, text_pdf, write
from tests.support.queries import queries

TEMPLATE = essay("template", 400)


def found(room):
    return dict(matches(compared(room).assignment).values_list("submission__author", "source__submission__author"))


def upload(room, text="", **named):
    student = room.add_student()
    for extension, data in named.items():
        add_file(student, ContentFile(data, f"work.{extension}"), room.now)
    room.hand_in(student, text)
    return student


def photo(seed):
    file, exif = BytesIO(), Image.Exif()
    exif[0x13B] = "A. Photographer"
    Image.frombytes("L", (40, 40), Random(seed).randbytes(1600)).save(file, "JPEG", exif=exif)
    return file.getvalue()


def test_copies_name_the_earliest_work_in_the_audit_file():
    room = Classroom()
    first, _other, same, changed, *_short = write(room, essay(1), essay(2), essay(1), edited(essay(1)), "Yes.", "Yes.")
    assert found(room) == {same.pk: first.pk, changed.pk: first.pk}
    sources = {each["id"]: each["copy_of"] for each in room.audit()["submissions"] if each["copy_of"]}
    assert sources == {str(each.submission.public_id): str(first.submission.public_id) for each in (same, changed)}


def test_a_copy_of_a_copy_joins_the_group():
    room, text = Classroom(), essay(1, 300)
    first, *_rest = write(room, text, *(text := edited(text, n) for n in range(4)))
    assert len(found(room)) == 4
    assert set(matches(room.assignment).values_list("first", flat=True)) == {first.submission_id}


@pytest.mark.parametrize("late", [False, True])
def test_the_instructions_are_ignored(late):
    room = Classroom(instructions="" if late else TEMPLATE)
    first, _other, copier = write(room, *(f"{TEMPLATE} {own}" for own in (essay(1), essay(2), edited(essay(1)))))
    if late:
        assert len(found(room)) == 2
        configure(room.assignment, room.instructor, room.now, instructions=TEMPLATE)
    assert found(room) == {copier.pk: first.pk}


@pytest.mark.parametrize("one_by_one", [False, True])
def test_a_template_is_learnt_and_copies_within_it_are_found(one_by_one):
    room, students = Classroom(), []
    answers = ["", "", essay(1, 60), edited(essay(1, 60)), *(essay(n, 60) for n in range(2, 9)), *[essay(8, 60)] * 6]
    for answer in answers:
        students += write(room, f"{TEMPLATE[:1000]} {answer} {TEMPLATE[1000:]}")
        if one_by_one:
            compared(room)
    assert found(room) == {students[3].pk: students[2].pk, **{each.pk: students[10].pk for each in students[11:]}}


def test_one_essay_copied_by_most_of_the_class_is_no_template():
    room = Classroom()
    first, *copiers = write(room, essay(1), *(edited(essay(1), n) for n in range(20)))
    assert found(room) == {each.pk: first.pk for each in copiers}


def test_nor_is_one_to_which_a_few_add_a_paragraph():
    room = Classroom()
    texts = [f"{essay(0, 300)} {essay(n, 50)}" if n % 8 == 1 else essay(n) for n in range(1, 42)]
    write(room, *texts)
    assert len(found(room)) == 5


def test_an_instructor_can_say_that_shared_text_is_a_template():
    room = Classroom()
    _first, second, _third = write(room, *(f"{TEMPLATE} {essay(n, 10)}" for n in range(3)))
    assert len(found(room)) == 2
    declare_template(room.assignment, second.submission_id, room.instructor, "The worksheet", room.now)
    write(room, TEMPLATE)
    assert found(room) == {}


def test_a_new_hand_in_costs_the_same_however_many_have_that_text(monkeypatch):
    room, loaded, texts = Classroom(), [], comparing._texts
    monkeypatch.setattr(comparing, "_texts", lambda rows, index: loaded.append(len(rows)) or texts(rows, index))

    def cost(others):
        write(room, *[essay(1)] * others)
        compared(room)
        write(room, essay(1))
        room.wait(minutes=1)
        return queries(lambda: run_due(room.now, [Job.Kind.COPIES])), max(loaded)

    assert cost(13) == cost(13)


def test_mending_a_typo_does_not_make_the_author_the_copier():
    room = Classroom()
    author, copier = write(room, essay(1), essay(1))
    compared(room).hand_in(author, edited(essay(1), share=0.02))
    assert found(room) == {copier.pk: author.pk}
    room.hand_in(author, essay(2))
    assert found(room) == {}


def test_handing_in_early_does_not_make_the_copier_the_author():
    room = Classroom()
    copier, author = write(room, essay(2, 400), essay(1))
    add_file(copier, ContentFile(essay(1).encode(), "more.txt"), compared(room).now)
    room.hand_in(copier, essay(2, 400))
    assert found(room) == {copier.pk: author.pk}


def test_earlier_runs_count_but_not_ones_own_work_in_them():
    oldest, old, room, unrelated = (Classroom() for _ in range(4))
    for later, earlier in ((old, oldest), (room, old)):
        later.course.platform, later.assignment.earlier_run = oldest.course.platform, earlier.assignment
        later.course.context_id += str(later.course.pk)
        later.course.save()
        later.assignment.save()
    [author], [returning], _copier = write(oldest, essay(1)), write(old, essay(2)), write(old, essay(2))
    write(unrelated, essay(3))
    Job.objects.exclude(assignment=room.assignment).delete()
    copier, _alone = write(room, edited(essay(1)), essay(3))
    [again] = write(room, edited(essay(2)))
    again.member.subject = returning.member.subject
    again.member.save()
    assert found(room) == {copier.pk: author.pk}

    erase_attempt(author, room.now, force=True)
    assert found(room) == {}


def test_ones_own_earlier_attempt_is_no_source_nor_is_whoever_copied_it():
    room = Classroom()
    author, copier = write(room, essay(1), essay(1))
    again = room.assignment.attempts.create(member=author.member, number=2, pool=author.pool, joined_at=room.now)
    room.hand_in(again, edited(essay(1)))
    assert found(room) == {copier.pk: author.pk}


@pytest.mark.parametrize("leave", [withdraw, lambda student, now: erase_attempt(student, now, force=True)])
def test_work_that_goes_leaves_no_fingerprint_and_its_copies_match_each_other(leave):
    room = Classroom()
    first, second, third = write(room, *[essay(1)] * 3)
    work = first.submission_id
    leave(first, compared(room).now)
    assert found(room) == {third.pk: second.pk}
    assert not Fingerprint.objects.filter(pk=work).exists()
    assert not FingerprintKey.objects.filter(fingerprint=work).exists()


def test_the_text_of_files_is_compared():
    room = Classroom()
    [author] = write(room, essay(1))
    cell = {"cell_type": "markdown", "metadata": {}, "source": edited(essay(1), 3)}
    copiers = [
        upload(room, "My own note.", docx=files.word(files.word_paragraph(edited(essay(1), 1))), txt=essay(2).encode()),
        upload(room, pdf=text_pdf(edited(essay(1), 2))),
        upload(room, ipynb=json.dumps({"nbformat": 4, "metadata": {}, "cells": [cell]}).encode()),
        upload(room, py=edited(essay(1), 4).replace(" ", " = ").encode()),
    ]
    upload(room, txt=b"42"), upload(room, txt=b"42")
    assert found(room) == {each.pk: author.pk for each in copiers}


def test_other_files_are_compared_by_digest_as_uploaded_and_as_reviewers_get_them():
    room = Classroom()
    author, _other, same = (upload(room, jpg=photo(seed)) for seed in (1, 2, 1))
    reviewer = upload(room, jpg=author.attachments.get().cleaned.read())
    assert found(room) == {same.pk: author.pk, reviewer.pk: author.pk}


def test_a_file_that_everyone_was_given_is_a_template():
    room = Classroom()
    for n in range(6):
        upload(room, essay(n), bin=b"\0starter")
    assert found(room) == {}


def test_a_file_that_cannot_be_read_now_is_tried_again_and_stops_nothing(monkeypatch):
    room = Classroom()
    author, lost = upload(room, txt=essay(1).encode()), upload(room, txt=essay(2).encode())
    default_storage.delete(Attachment.objects.get(author=lost).original.name)
    [copier] = write(room, essay(1))
    with monkeypatch.context() as patch:
        patch.setattr(reading, "kept_preview", lambda file: 1 / 0)
        assert found(room) == {}
    assert [work.author for work in Submission.objects.filter(compared_at=None)] == [author]
    assert found(room.wait(hours=1)) == {copier.pk: author.pk}
