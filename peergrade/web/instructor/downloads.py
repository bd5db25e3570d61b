"""The files that an instructor can download. The large ones are streamed."""

from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from peergrade.models import Assignment, Member
from peergrade.reports import exports, gradebook_files
from peergrade.reports.archive import submissions_zip
from peergrade.reports.audit import audit_file
from peergrade.reports.practice import practice_rows
from peergrade.sheets.writing import BYTE_ORDER_MARK, csv_lines
from peergrade.web.instructor.pages import after_setup

CSV = "text/csv; charset=utf-8"

_SHEETS = {
    "grades.csv": exports.grades,
    "gradebook.csv": exports.gradebook,
    "gradebook-canvas.csv": gradebook_files.canvas,
    "gradebook-moodle.csv": gradebook_files.moodle,
    "history.csv": exports.history,
    "practice.csv": practice_rows,
    "reviews.csv": exports.reviews,
    "roots.csv": exports.roots,
}
_LINES_PER_CHUNK = 200
_Response = TypeVar("_Response", bound=HttpResponseBase)


@require_safe
@after_setup
def export(request: HttpRequest, assignment: Assignment, member: Member, name: str) -> HttpResponseBase:
    response: HttpResponseBase
    if name in _SHEETS:
        response = StreamingHttpResponse(_chunks(_SHEETS[name](assignment)), CSV)
    elif name == "submissions.zip":
        response = StreamingHttpResponse(submissions_zip(assignment), "application/zip")
    elif name == "audit.json":
        response = FileResponse(audit_file(assignment, timezone.now()), content_type="application/json")
    else:
        raise Http404
    return download(response, assignment, name)


def download(response: _Response, assignment: Assignment, name: str) -> _Response:
    title = slugify(assignment.title, allow_unicode=True)[:60] or "assignment"
    response["Content-Disposition"] = str(content_disposition_header(as_attachment=True, filename=f"{title}-{name}"))
    response["Cache-Control"] = "private, no-store"
    return response


def _chunks(rows: exports.Rows) -> Iterator[str]:
    yield BYTE_ORDER_MARK
    lines = csv_lines(rows)
    while chunk := "".join(islice(lines, _LINES_PER_CHUNK)):
        yield chunk
