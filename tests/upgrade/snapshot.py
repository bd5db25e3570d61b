"""Print all that an install shows to the outside, as JSON. It runs on the first release's code and on ours."""

import json
from hashlib import sha256

from django.db import connection
from django.utils import timezone

from peergrade.models import ApiToken, Assignment, Attachment, Draft, Task
from peergrade.reports import exports
from peergrade.reports.audit import audit_file


def sheet(rows):
    header, *rest = rows
    return [dict(zip(header, row, strict=True)) for row in rest]


def assignment_facts(assignment):
    with audit_file(assignment, timezone.now()) as file:
        audit = json.load(file)
    tasks = Task.objects.filter(assignment=assignment).order_by("public_id")
    return {
        "id": assignment.public_id,
        "phase": assignment.phase(timezone.now()),
        "grades": sheet(exports.grades(assignment)),
        "reviews": sheet(exports.reviews(assignment)),
        "roots": sheet(exports.roots(assignment)),
        "submissions": audit["submissions"],
        "staff_reviews": audit["staff_reviews"],
        "seats": [{key: seat[key] for key in ("student", "level", "tasks", "excused")} for seat in audit["seats"]],
        "tasks": list(tasks.values("public_id", "submission__public_id", "draft", "voided_at", "replaced_at")),
        "texts": list(assignment.submissions.order_by("public_id").values("public_id", "text")),
        "appeals": list(assignment.appeals.order_by("pk").values("appellant__public_id", "submission__public_id")),
        "flags": list(assignment.flags.order_by("pk").values("public_id", "upheld")),
        "log": list(assignment.log.order_by("pk").values("action", "student__public_id", "reason")),
        "scores": sorted(assignment.deliveries.values_list("percent", "state", "due_at")),
    }


with connection.cursor() as cursor:
    cursor.execute("SELECT tasks FROM peergrade_freeseat ORDER BY id")
    free_seats = cursor.fetchall()
facts = {
    "assignments": {each.title: assignment_facts(each) for each in Assignment.objects.exclude(configured_at=None)},
    "titles": sorted(Assignment.objects.values_list("title", flat=True)),
    "free_seats": free_seats,
    "drafts": list(Draft.objects.order_by("pk").values("author__public_id", "text")),
    "tokens": list(ApiToken.objects.values("public_id", "digest")),
    "files": [
        [file.public_id, file.author.public_id, file.name, file.handed_in, sha256(file.original.read()).hexdigest()]
        for file in Attachment.objects.order_by("pk")
    ],
}
print(json.dumps(facts, default=str))
