"""The instructor's pages for the practice round: the list of examples, an example's work, and staff's marks for it."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import Avg, Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from peergrade.content.markup import render_markdown
from peergrade.content.trees import text_of
from peergrade.mechanism.rubric import Criterion
from peergrade.models import Assignment, Member, PracticeExample
from peergrade.models.practice import MAX_EXAMPLES
from peergrade.web.instructor.pages import after_setup
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.work.examples import serve_example_file, show_example
from peergrade.web.work.rubric_form import BLANK, read_review, rubric_form
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.practice.examples import choose_mode, remove_example, save_marks, save_work
from peergrade.workflow.reviews.validation import ReviewInput

_form_page = require_http_methods(["GET", "HEAD", "POST"])


@dataclass(frozen=True)
class _Row:
    example: PracticeExample
    excerpt: str
    staff_mark: float | None
    tries: int
    students_mark: float | None
    lacks_reasons: bool


@_form_page
@after_setup
def examples(request: HttpRequest, assignment: Assignment, member: Member) -> HttpResponse:
    if request.method == "POST":
        with refusals_as_messages(request):
            choose_mode(assignment, member, request.POST.get("practice", ""), timezone.now())
            messages.success(request, _("Saved."))
        return redirect("instructor:examples", assignment.public_id)
    rows = [_row(example) for example in assignment.examples.prefetch_related("files")]
    context = {
        "rows": rows,
        "has_room": len(rows) < MAX_EXAMPLES,
        "has_marks": any(row.example.rubric_json for row in rows),
        "modes": Assignment.Practice.choices,
    }
    return _page(request, assignment, member, "list", context)


@_form_page
@after_setup
def work(request: HttpRequest, assignment: Assignment, member: Member, example_id: UUID | None = None) -> HttpResponse:
    example = get_object_or_404(assignment.examples, public_id=example_id) if example_id else None
    files = list(example.files.all()) if example else []
    text, refused = example.text if example else "", None
    removed = [file for file in files if str(file.public_id) in request.POST.getlist("remove")]
    if request.method == "POST":
        text, uploads = request.POST.get("text", ""), request.FILES.getlist("files")
        try:
            example, faults = save_work(assignment, member, example, timezone.now(), text, uploads, removed)
        except Refused as error:
            refused = error
        else:
            for fault in faults:
                messages.error(request, fault)
            messages.success(request, _("The rest of the example is saved.") if faults else _("The example is saved."))
            route = "instructor:example_work" if faults else "instructor:example_marks"
            return redirect(route, assignment.public_id, example.public_id)
    context = {"example": example, "text": text, "files": files, "removed": removed, "had_uploads": bool(request.FILES)}
    return _page(request, assignment, member, "work", context, refused)


@_form_page
@after_setup
def marks(request: HttpRequest, assignment: Assignment, member: Member, example_id: UUID) -> HttpResponse:
    example, refused = get_object_or_404(assignment.examples, public_id=example_id), None
    typed = read_review(request.POST, assignment.rubric) if request.method == "POST" else _stored_marks(example)
    if request.method == "POST":
        try:
            save_marks(example, member, typed, timezone.now())
        except Refused as error:
            refused = error
        else:
            messages.success(request, _("Your marks and reasons are saved."))
            return redirect("instructor:examples", assignment.public_id)
    context = {
        "example": example,
        "work": show_example(example, "instructor:example_file", originals=True),
        "scoring": rubric_form(assignment.rubric, typed, getattr(refused, "fields", None)),
        "earlier": _earlier_marks(example) if example.is_outdated else [],
    }
    return _page(request, assignment, member, "marks", context, refused)


@require_POST
@after_setup
def remove(request: HttpRequest, assignment: Assignment, member: Member, example_id: UUID) -> HttpResponse:
    with refusals_as_messages(request):
        remove_example(get_object_or_404(assignment.examples, public_id=example_id), member, timezone.now())
        messages.success(request, _("The example was removed."))
    return redirect("instructor:examples", assignment.public_id)


@require_safe
@after_setup
def file(
    request: HttpRequest, assignment: Assignment, member: Member, example_id: UUID, file_id: UUID
) -> HttpResponseBase:
    example = get_object_or_404(assignment.examples, public_id=example_id)
    return serve_example_file(request, example, file_id, originals=True)


def _page(
    request: HttpRequest,
    assignment: Assignment,
    member: Member,
    name: str,
    context: dict[str, Any],
    refused: Refused | None = None,
) -> HttpResponse:
    errors = refused.fields if isinstance(refused, Invalid) else {}
    common = {"assignment": assignment, "member": member, "errors": errors, "refusal": str(refused or "")}
    return render(request, f"instructor/practice/{name}.html", common | context, status=400 if refused else 200)


def _row(example: PracticeExample) -> _Row:
    tries = example.tries.aggregate(count=Count("pk"), mean=Avg("mark"))
    mark = example.assignment.rubric.mark(example.answers) if example.is_ready else None
    lacks_reasons = not any(text.strip() for text in (*example.comments, example.summary))
    return _Row(
        example, text_of(render_markdown(example.text[:1000])), mark, tries["count"], tries["mean"], lacks_reasons
    )


def _earlier_marks(example: PracticeExample) -> list[tuple[Criterion, float, str]]:
    """Staff's points and reason for each criterion of the rubric that they used."""
    criteria = rubric.criteria if (rubric := example.rubric) else ()
    return [(c, c.points(a), reason) for c, a, reason in zip(criteria, example.answers, example.comments, strict=True)]


def _stored_marks(example: PracticeExample) -> ReviewInput:
    """To fill the form with. Where the rubric has changed, reasons go by the criterion's name."""
    if example.is_ready:
        return ReviewInput([str(answer) for answer in example.answers], example.comments, example.summary)
    if (rubric := example.rubric) is None:
        return BLANK
    before = {
        c.name: (c, a, text) for c, a, text in zip(rubric.criteria, example.answers, example.comments, strict=True)
    }
    answers, reasons = [], []
    for criterion in example.assignment.rubric.criteria:
        old, answer, reason = before.get(criterion.name, (None, 0, ""))
        answers.append(_carried_over(old, answer, criterion) if old else "")
        reasons.append(reason)
    return ReviewInput(answers, reasons, example.summary)


def _carried_over(old: Criterion, answer: float, new: Criterion) -> str:
    """The level of the same name, or the same number on the same scale. Anything else is for staff to decide again."""
    if old.levels:
        names, chosen = [level.name for level in new.levels], old.levels[int(answer)].name
        return str(names.index(chosen)) if chosen in names else ""
    return str(answer) if not new.levels and (old.out_of, old.step) == (new.out_of, new.step) else ""
