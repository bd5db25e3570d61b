"""What was handed in: its receipt and files, putting back a lost file, and withdrawing."""

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.models import Attempt, Draft, Phase, Submission
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.student.own_name import names_found
from peergrade.web.student.pages import address, page, student_view
from peergrade.web.work.presenters import handed_in_files, show_work
from peergrade.web.work.serving import serve_file
from peergrade.workflow.errors import Refused
from peergrade.workflow.schedule.student_state import StudentState
from peergrade.workflow.submissions import attachments, hand_in


@student_view("GET")
def work(request: HttpRequest, student: Attempt) -> HttpResponse:
    """The receipt. It is read back from what is stored."""
    submission, now = student.submission, timezone.now()
    if submission is None:
        return redirect(address(student, "edit"))
    standing, files = StudentState(student, now), handed_in_files(submission.pk)
    shown = show_work(submission.text, files, lambda number: address(student, "work_file", number), originals=True)
    names = [file.name for file in files]
    context = {
        "standing": standing,
        "handed_in_at": submission.submitted_at,
        "status": submission.visibility,
        "unsent_changes": has_unsent_changes(student, submission),
        "reviewing_is_open": student.assignment.phase(now) != Phase.SUBMITTING,
        "work": shown,
        "lost_files": [file.name for file in files if file.lost_copies()],
        "names_found": [] if standing.hand_in_refusal else names_found(student.member, shown, names),
    }
    return page(request, student, "work", context)


@student_view("GET")
def work_file(request: HttpRequest, student: Attempt, number: int) -> HttpResponseBase:
    files = handed_in_files(student.submission_id) if student.submission_id else []
    return serve_file(request, files, number, originals=True)


@student_view("POST")
def restore_file(request: HttpRequest, student: Attempt) -> HttpResponse:
    with refusals_as_messages(request):
        if "file" not in request.FILES:
            raise Refused(_("Choose the file to send again."))
        attachments.restore_file(student, request.FILES.getlist("file")[0])
        messages.success(request, _("The file is stored again."))
    return redirect(address(student, "work"))


@student_view("POST")
def withdraw(request: HttpRequest, student: Attempt) -> HttpResponse:
    with refusals_as_messages(request):
        hand_in.withdraw(student, timezone.now())
        messages.success(request, _("Your work has been withdrawn."))
    return redirect(address(student, "home"))


def has_unsent_changes(student: Attempt, submission: Submission) -> bool:
    text = Draft.objects.filter(pk=student.pk).values_list("text", flat=True).first()
    return text not in {None, submission.text} or student.attachments.exclude(in_draft=F("handed_in")).exists()
