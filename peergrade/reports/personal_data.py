"""All that is stored about one student, as a zip to hand to them. It names no classmate."""

import json
from collections.abc import Iterable
from shutil import copyfileobj
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.serializers.json import DjangoJSONEncoder

from peergrade.models import Attachment, Draft, Grade, Member, Participant, ScoreDelivery, StaffTask, Submission, Task

_REVIEW = ("mark", "answers", "comments", "summary", "submitted_at")
_GRADE = ("final", "computed", "floor", "source", "work", "deduction", "penalty", "credit", "released_at")


def write_personal_data(members: Iterable[Member], target: IO[bytes]) -> None:
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        courses = [_membership(member, archive) for member in members]
        archive.writestr("data.json", json.dumps(courses, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False))


def _membership(member: Member, archive: ZipFile) -> dict[str, Any]:
    students = member.participations.select_related("assignment").order_by("pk")
    return {
        "lms": member.course.platform.name,
        "course": member.course.title,
        "lms_user_id": member.subject,
        "name": member.name,
        "email": member.email,
        "role": member.role,
        "wants_email": member.wants_email,
        "assignments": [_participation(student, archive) for student in students],
    }


def _participation(student: Participant, archive: ZipFile) -> dict[str, Any]:
    own = {"pk": student.pk}
    grade = Grade.objects.filter(**own, released_at__isnull=False).values(*_GRADE).first()
    tasks = Task.objects.filter(seat=student.pk).order_by("position", "pk")
    facts = ("joined_at", "submit_extension", "review_extension", "excluded_at")
    data = {
        "title": student.assignment.title,
        "student": student.public_id,
        "rubric": student.assignment.rubric_json,
        **{name: getattr(student, name) for name in facts},
        "draft": Draft.objects.filter(**own).values("text", "saved_at").first(),
        "submission": Submission.objects.filter(**own).values("text", "submitted_at", "status").first(),
        "files": [_file(attachment, archive) for attachment in student.attachments.all()],
        "reviews_written": list(tasks.values("position", *_REVIEW, "draft", "opened_at", "replaced_at", "voided_at")),
        "flags": list(student.flags.values("kind", "note", "created_at", "settled_at", "upheld")),
        "appeals": list(student.appeals.values("reason", "created_at", "ruled_at", "ruling")),
        "emails": list(student.notices.values_list("kind", flat=True)),
        "grade": grade,
    }
    # Before release, these would tell them their marks and whether their work is a root.
    if grade:
        data |= {
            "override": student.override,
            "reviews_received": list(Task.objects.counted().filter(submission=student.pk).values(*_REVIEW)),
            "staff_review": StaffTask.objects.filter(**own, submitted_at__isnull=False).values(*_REVIEW).first(),
            "staff_actions": list(student.log.order_by("pk").values("action", "reason", "at")),
            "sent_to_lms": ScoreDelivery.objects.filter(**own).values("percent", "state", "sent_at").first(),
        }
    return data


def _file(attachment: Attachment, archive: ZipFile) -> dict[str, Any]:
    name = attachment.name if attachment.name.strip(".") else "file"
    path = f"files/{attachment.public_id.hex[:8]}/{name}"
    with attachment.original.open() as source, archive.open(path, "w", force_zip64=True) as copy:
        copyfileobj(source, copy)
    return {"path": path, "size": attachment.size, "handed_in": attachment.handed_in}
