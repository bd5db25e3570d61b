"""The hand-in page: writing, uploading, seeing the work as reviewers will, and handing in."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.content import limits
from peergrade.models import Attempt, Draft, Submission
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.student import draft
from peergrade.web.student.attempts import last_feedback
from peergrade.web.student.autosave import json_refusal, posted_revision, stored_version
from peergrade.web.student.pages import address, page, status_of, student_view
from peergrade.web.work.serving import serve_file
from peergrade.workflow import text as typed_text
from peergrade.workflow.errors import Conflict, Invalid, Refused
from peergrade.workflow.schedule.student_state import StudentState
from peergrade.workflow.submissions import attachments, hand_in
from peergrade.workflow.submissions.attempts import start_attempt
from peergrade.workflow.submissions.requirements import Requirements


@student_view("GET", "POST")
def edit(request: HttpRequest, student: Attempt) -> HttpResponse:
    if request.method != "POST":
        return _editor(request, student)
    text, action, now = request.POST.get("text", ""), request.POST.get("action", "save"), timezone.now()
    try:
        # The text first, so that a refused file cannot cost it.
        hand_in.save_draft(student, text, now, posted_revision(request))
        news = _change_files(request, student)
        if action == "hand_in":
            hand_in.hand_in(student, text, now)
            return redirect(address(student, "work"))
    except Refused as refused:
        return _editor(request, student, typed_text.tidy(text), refused)
    if news:
        messages.info(request, news)
    if action == "preview":
        return redirect(f"{address(student, 'edit')}#preview")
    messages.success(request, _("Your draft is saved. These changes are not handed in yet."))
    return redirect(address(student, "edit"))


@student_view("POST")
def retry(request: HttpRequest, student: Attempt) -> HttpResponse:
    """Start another attempt. A second click finds it started, and goes to its draft too."""
    with refusals_as_messages(request):
        if student.number == 1 or student.submission_id:
            start_attempt(student, timezone.now())
        return redirect(address(student, "edit"))
    return redirect(address(student, "home"))


@student_view("GET", "POST")
def save_draft(request: HttpRequest, student: Attempt) -> HttpResponse:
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
def upload(request: HttpRequest, student: Attempt) -> HttpResponse:
    """Adds or removes files for the editor's script, and answers with the new list."""
    refused, news = None, ""
    try:
        news = _change_files(request, student)
    except Refused as error:
        refused = error
    rows = draft.file_rows(student, draft.draft_files(student))
    html = render_to_string("student/parts/files.html", {"files": rows})
    return JsonResponse({"html": html, "error": str(refused or ""), "news": news}, status=status_of(refused))


@student_view("POST")
def render_draft(request: HttpRequest, student: Attempt) -> HttpResponse:
    """The draft as reviewers will see it. With `only`, just its `text` or `files`, so that typing redraws no file."""
    try:
        text = typed_text.checked(request.POST.get("text", ""), "text", typed_text.MAX_WORK)
    except Refused as refused:
        return json_refusal(refused)
    only = request.POST.get("only")
    files = [] if only == "text" else draft.draft_files(student)
    shown = draft.preview(student, "" if only == "files" else text, files)
    length = {"length": draft.length(student, text), "rules": Requirements.of(student.assignment)}
    return JsonResponse(
        {
            "html": render_to_string("student/parts/draft_preview.html", {"preview": shown}),
            "names": render_to_string("student/parts/own_name.html", {"names_found": shown.names}),
            "length": render_to_string("student/parts/length.html", length),
        }
    )


@student_view("GET")
def draft_file(request: HttpRequest, student: Attempt, number: int, version: str = "") -> HttpResponseBase:
    """`version` only makes the address new. Within a page, browsers reuse a picture whatever its headers say."""
    return serve_file(request, draft.draft_files(student), number, originals=True)


def _editor(
    request: HttpRequest, student: Attempt, typed: str | None = None, refused: Refused | None = None
) -> HttpResponse:
    stored, revision = _stored_draft(student)
    text = stored if typed is None else typed
    standing, files = StudentState(student, timezone.now()), draft.draft_files(student)
    context = {
        "standing": standing,
        "replacing": student.submission_id is not None,
        "text": text,
        "revision": revision,
        "unsaved": text != stored,
        "other_version": stored if isinstance(refused, Conflict) else None,
        "limits": limits,
        "most_characters": typed_text.MAX_WORK,
    }
    if not standing.hand_in_refusal:
        shown = text if len(text) <= typed_text.MAX_WORK else stored
        rules = Requirements.of(student.assignment)
        context |= {
            "rules": rules,
            "last": last_feedback(student),
            "accept": draft.picker_filter(rules),
            "previews": {"text": draft.preview(student, shown, []), "files": draft.preview(student, "", files)},
            "length": draft.length(student, shown),
        }
    context["files"] = draft.file_rows(student, files)
    return page(request, student, "edit", context, refused)


def _change_files(request: HttpRequest, student: Attempt) -> str:
    """Returns a sentence about each file that replaced another. One refused file does not stop the others."""
    if removed := request.POST.get("remove"):
        try:
            public_id = UUID(removed)
        except ValueError:
            raise Http404 from None
        attachments.remove_file(student, public_id)
    faults, news = [], []
    # Files that were chosen together are all wanted, even under one name. The script sends them one by one.
    together = {attachments.name_key(name) for name in request.POST.getlist("chosen_with")}
    for file in request.FILES.getlist("files"):
        before, key = draft.draft_files(student), attachments.name_key(file.name or "")
        try:
            added = attachments.add_file(student, file, timezone.now(), replace=key not in together)
        except Invalid as invalid:
            faults.append(str(invalid))
            continue
        together.add(key)
        if set(before) - set(draft.draft_files(student)):
            news.append(_("“%(name)s” replaced your earlier file of that name.") % {"name": added.name})
    if faults:
        raise Invalid({"files": " ".join(faults)})
    return " ".join(news)


def _stored_draft(student: Attempt) -> tuple[str, int]:
    if stored := Draft.objects.filter(pk=student.pk).first():
        return stored.text, stored.revision
    return Submission.objects.filter(authors=student.pk).values_list("text", flat=True).first() or "", 0
