"""Writing, uploading, handing in and withdrawing."""

from dataclasses import dataclass
from uuid import UUID

from django.contrib import messages
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.content.files import neutral_name
from peergrade.models import Attachment, Draft, Participant, Phase, Submission
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.student.autosave import json_refusal, posted_revision, stored_version
from peergrade.web.student.pages import address, page, status_of, student_view
from peergrade.web.work.presenters import ShownWork, handed_in_files, show_submission, show_work
from peergrade.web.work.serving import serve_file
from peergrade.workflow import text as typed_text
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.schedule.student_state import Standing
from peergrade.workflow.submissions import attachments, hand_in


@dataclass(frozen=True)
class _FileRow:
    public_id: UUID
    name: str
    neutral_name: str
    size: int
    anonymous: bool
    url: str


@student_view("GET", "POST")
def edit(request: HttpRequest, student: Participant) -> HttpResponse:
    if request.method != "POST":
        return _editor(request, student)
    text, action, now = request.POST.get("text", ""), request.POST.get("action", "save"), timezone.now()
    try:
        # The text first, so that a refused file cannot cost it.
        hand_in.save_draft(student, text, now, posted_revision(request))
        _change_files(request, student)
        if action == "hand_in":
            hand_in.hand_in(student, text, now)
            return redirect(address(student, "work"))
    except Refused as refused:
        return _editor(request, student, typed_text.tidy(text), refused)
    if action == "preview":
        return redirect(f"{address(student, 'edit')}?preview#preview")
    messages.success(request, _("Your draft is saved. These changes are not handed in yet."))
    return redirect(address(student, "edit"))


@student_view("GET", "POST")
def save_draft(request: HttpRequest, student: Participant) -> HttpResponse:
    status = 200
    if request.method == "POST":
        try:
            text = request.POST.get("text", "")
            return JsonResponse(
                {"revision": hand_in.save_draft(student, text, timezone.now(), posted_revision(request))}
            )
        except Conflict:
            status = 409
        except Refused as refused:
            return json_refusal(refused)
    text, revision = _stored_draft(student)
    return stored_version(request, {"text": text}, revision, status)


@student_view("POST")
def upload(request: HttpRequest, student: Participant) -> HttpResponse:
    """Adds or removes files for the editor's script, and answers with the new list."""
    refused = None
    try:
        _change_files(request, student)
    except Refused as error:
        refused = error
    html = render_to_string("student/parts/files.html", {"files": _file_rows(student)})
    return JsonResponse({"html": html, "error": str(refused or "")}, status=status_of(refused))


@student_view("POST")
def render_draft(request: HttpRequest, student: Participant) -> HttpResponse:
    try:
        text = typed_text.checked(request.POST.get("text", ""), "text", typed_text.MAX_WORK)
    except Refused as refused:
        return json_refusal(refused)
    return JsonResponse({"html": render_to_string("work/work.html", {"work": _shown_draft(student, text)})})


@student_view("GET")
def draft_file(request: HttpRequest, student: Participant, number: int) -> HttpResponseBase:
    return serve_file(request, _draft_files(student), number, originals=True)


@student_view("GET")
def work(request: HttpRequest, student: Participant) -> HttpResponse:
    """The receipt. It is read back from what is stored."""
    submission, now = Submission.objects.filter(pk=student.pk).first(), timezone.now()
    if submission is None:
        return redirect(address(student, "edit"))
    context = {
        "standing": Standing(student, now),
        "handed_in_at": submission.submitted_at,
        "status": submission.status,
        "unsent_changes": has_unsent_changes(student, submission),
        "reviewing_is_open": student.assignment.phase(now) != Phase.SUBMITTING,
        "work": show_submission(submission, lambda number: address(student, "work_file", number), originals=True),
    }
    return page(request, student, "work", context)


@student_view("GET")
def work_file(request: HttpRequest, student: Participant, number: int) -> HttpResponseBase:
    return serve_file(request, handed_in_files(student.pk), number, originals=True)


@student_view("POST")
def withdraw(request: HttpRequest, student: Participant) -> HttpResponse:
    with refusals_as_messages(request):
        hand_in.withdraw(student, timezone.now())
        messages.success(request, _("Your work has been withdrawn."))
    return redirect(address(student, "home"))


def has_unsent_changes(student: Participant, submission: Submission) -> bool:
    text = Draft.objects.filter(pk=student.pk).values_list("text", flat=True).first()
    return text not in {None, submission.text} or student.attachments.exclude(in_draft=F("handed_in")).exists()


def _editor(
    request: HttpRequest, student: Participant, typed: str | None = None, refused: Refused | None = None
) -> HttpResponse:
    stored, revision = _stored_draft(student)
    text = stored if typed is None else typed
    context = {
        "standing": Standing(student, timezone.now()),
        "replacing": Submission.objects.filter(pk=student.pk).exists(),
        "text": text,
        "revision": revision,
        "unsaved": text != stored,
        "other_version": stored if isinstance(refused, Conflict) else None,
        "files": _file_rows(student),
        "limits": limits,
        "most_characters": typed_text.MAX_WORK,
        "work": _shown_draft(student, stored) if "preview" in request.GET else None,
    }
    return page(request, student, "edit", context, refused)


def _change_files(request: HttpRequest, student: Participant) -> None:
    """One refused file does not stop the others."""
    if removed := request.POST.get("remove"):
        try:
            public_id = UUID(removed)
        except ValueError:
            raise Http404 from None
        attachments.remove_file(student, public_id)
    faults = []
    for file in request.FILES.getlist("files"):
        try:
            attachments.add_file(student, file, timezone.now())
        except Invalid as invalid:
            faults.append(str(invalid))
    if faults:
        raise Invalid({"files": " ".join(faults)})


def _stored_draft(student: Participant) -> tuple[str, int]:
    if draft := Draft.objects.filter(pk=student.pk).first():
        return draft.text, draft.revision
    return Submission.objects.filter(pk=student.pk).values_list("text", flat=True).first() or "", 0


def _draft_files(student: Participant) -> list[Attachment]:
    return list(student.attachments.filter(in_draft=True))


def _shown_draft(student: Participant, text: str) -> ShownWork:
    return show_work(text, _draft_files(student), lambda number: address(student, "draft_file", number))


def _file_rows(student: Participant) -> list[_FileRow]:
    return [
        _FileRow(
            file.public_id,
            file.name,
            neutral_name(number, file.extension),
            file.size,
            file.anonymous,
            address(student, "draft_file", number),
        )
        for number, file in enumerate(_draft_files(student), 1)
    ]
