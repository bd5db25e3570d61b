"""All that is stored about one student, as a zip to hand to them. It names no classmate."""

import json
from collections.abc import Iterable
from shutil import copyfileobj
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.serializers.json import DjangoJSONEncoder

from peergrade.models import Attachment, Attempt, Draft, Grade, Member, ScoreDelivery, StaffTask, Task, Visibility
from peergrade.models.submissions import public_status
from peergrade.reports.practice import own_tries
from peergrade.workflow.copies.holding import matches

_REVIEW = ("mark", "answers", "comments", "summary", "submitted_at")
_GRADE = ("final", "computed", "floor", "source", "work", "deduction", "penalty", "credit", "released_at")


def write_personal_data(members: Iterable[Member], target: IO[bytes]) -> None:
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        courses = [_membership(member, archive) for member in members]
        archive.writestr("data.json", json.dumps(courses, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False))


def _membership(member: Member, archive: ZipFile) -> dict[str, Any]:
    students = member.attempts.select_related("assignment").order_by("pk")
    return {
        "lms": member.course.platform.name,
        "course": member.course.title,
        "lms_user_id": member.subject,
        "name": member.name,
        "email": member.email,
        "canvas_id": member.canvas_id,
        "role": member.role,
        "wants_email": member.wants_email,
        "daily_email_for": list(member.digests.filter(wanted=True).values_list("assignment__title", flat=True)),
        "left_at": member.left_at,
        "concluded_at": member.concluded_at,
        "assignments": [_participation(student, archive) for student in students],
        "practice": own_tries(member),
    }


def _participation(student: Attempt, archive: ZipFile) -> dict[str, Any]:
    work = student.submission
    published = Grade.objects.filter(pk=student.pk, released_at__isnull=False)
    result = published.exclude(reviews_frozen_at=None).values(*_GRADE).first()
    grade = result or published.values("final", "released_at").first()
    tasks = Task.objects.filter(seat=student.pk).order_by("position", "pk")
    facts = ("number", "granted", "joined_at", "waiting_since", "submit_extension", "review_extension", "excluded_at")
    data = {
        "title": student.assignment.title,
        "student": student.public_id,
        "rubric": student.assignment.rubric_json,
        **{name: getattr(student, name) for name in facts},
        "draft": Draft.objects.filter(pk=student.pk).values("text", "saved_at").first(),
        "submission": work
        and {
            "text": work.text,
            "submitted_at": work.submitted_at,
            "status": public_status(work.visibility, work.retired_at),
        },
        "files": [_file(attachment, archive) for attachment in student.attachments.all()],
        "reviews_written": list(tasks.values("position", *_REVIEW, "draft", "opened_at", "replaced_at", "voided_at")),
        "flags": list(student.flags.values("kind", "note", "created_at", "settled_at", "upheld")),
        "appeals": list(student.appeals.values("reason", "created_at", "ruled_at", "ruling")),
        "emails": list(student.notices.values_list("kind", flat=True)),
        "grade": grade,
    }
    if work and work.visibility == Visibility.RETURNED:
        data["returned_for"] = sorted(set(work.tasks.filter(flags__upheld=True).values_list("flags__kind", flat=True)))
    data["grade_history"] = list(student.releases.values("at", "cause", "final", "work", "credit", "overridden"))
    if grade:
        delivery = ScoreDelivery.objects.filter(assignment=student.assignment_id, member=student.member_id)
        data |= {
            "override": student.override,
            "sent_to_lms": delivery.values("percent", "state", "sent_at", "lms_percent").first(),
        }
    # Before their result, these would tell them their marks and whether their work is a root.
    if result and work:
        data |= {
            "match": matches(student.assignment).filter(pk=work.pk).values("share", "decision", "decided_at").first(),
            "reviews_received": list(work.tasks.counted().values(*_REVIEW)),
            "staff_review": StaffTask.objects.filter(pk=work.pk, submitted_at__isnull=False).values(*_REVIEW).first(),
        }
    if result or (grade and not work):
        data["staff_actions"] = list(student.log.order_by("pk").values("action", "reason", "at"))
    return data


def _file(attachment: Attachment, archive: ZipFile) -> dict[str, Any]:
    name = attachment.name if attachment.name.strip(".") else "file"
    path = f"files/{attachment.public_id.hex[:8]}/{name}"
    with attachment.original.open() as source, archive.open(path, "w", force_zip64=True) as copy:
        copyfileobj(source, copy)
    return {"path": path, "size": attachment.size, "handed_in": attachment.handed_in}
