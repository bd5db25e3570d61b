"""Taking a seat, reviewing, and flagging work that cannot be reviewed."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from peergrade.db import hot_queries
from peergrade.models import Attempt, Flag, Task
from peergrade.models.disputes import ABOUT_WORK
from peergrade.web.refusals import refusals_as_messages
from peergrade.web.student.autosave import json_refusal, posted_revision, stored_version
from peergrade.web.student.pages import address, page, student_view
from peergrade.web.student.tasks import latest_input, next_task_id, own_task, task_row, task_rows
from peergrade.web.work.presenters import handed_in_files, show_submission
from peergrade.web.work.reviews import show_review
from peergrade.web.work.rubric_form import field_values, read_review, rubric_form
from peergrade.web.work.serving import serve_file
from peergrade.workflow.allocation.seats import take_seat
from peergrade.workflow.disputes import flags
from peergrade.workflow.errors import Conflict, NothingToReview, Refused
from peergrade.workflow.reviews import peer
from peergrade.workflow.reviews.validation import ReviewInput
from peergrade.workflow.schedule.student_state import StudentState


@student_view("POST")
def start(request: HttpRequest, student: Attempt) -> HttpResponse:
    """Take a seat, and go to the list of tasks: the level and the rule must come before the first review."""
    try:
        take_seat(student, timezone.now())
    except Refused as refused:
        level = messages.INFO if isinstance(refused, NothingToReview) else messages.ERROR
        messages.add_message(request, level, str(refused))
    # The list is the latest attempt's. An earlier one, which staff have put back, is followed from its result page.
    return redirect(address(student, "results" if student.superseded else "reviews"))


@student_view("POST")
def finish(request: HttpRequest, student: Attempt) -> HttpResponse:
    with refusals_as_messages(request):
        peer.end_extension(student, timezone.now())
        messages.success(request, _("Your reviews are final. Your result follows in a moment."))
    return redirect(address(student, "home"))


@student_view("GET")
def reviews(request: HttpRequest, student: Attempt) -> HttpResponse:
    state = StudentState(student, timezone.now())
    tasks = task_rows(student.assignment.rubric, state.tasks)
    to_do = task_rows(student.assignment.rubric, state.open_tasks)
    context = {
        "standing": state,
        "level": state.level,
        "tasks": tasks,
        "done": sum(task.done for task in tasks),
        "to_do": to_do,
        "next_task": next(iter(to_do), None),
    }
    return page(request, student, "reviews", context)


@student_view("GET", "POST")
def review(request: HttpRequest, student: Attempt, task_id: UUID) -> HttpResponse:
    task, now = own_task(student, task_id, with_work=request.method != "POST"), timezone.now()
    if task.replaced_at:
        messages.info(request, _("That task has been replaced, so you need not review it."))
        return redirect(address(student, "reviews"))
    if request.method != "POST":
        if task.submitted_at is None:  # A first look after submitting would make the time spent negative.
            peer.open_task(task, now)
        return _workspace(request, student, task, latest_input(task))

    typed, revision = read_review(request.POST, student.assignment.rubric), posted_revision(request)
    try:
        if request.POST.get("action") == "save":
            peer.save_review_draft(student, task, typed, now, revision)
            messages.success(request, _("Your draft is saved. It does not count until you submit it."))
            return redirect(address(student, "review", task_id))
        peer.submit_review(student, task, typed, now, revision)
    except Refused as refused:
        return _workspace(request, student, task, typed, _keep_as_draft(student, task, typed, revision, refused))
    messages.success(request, _("Review %(number)d is submitted.") % {"number": task.position})
    following = next_task_id(student)
    return redirect(address(student, "review", following) if following else address(student, "reviews"))


@student_view("GET", "POST")
def save_review(request: HttpRequest, student: Attempt, task_id: UUID) -> HttpResponse:
    task, rubric, status = own_task(student, task_id), student.assignment.rubric, 200
    if request.method == "POST":
        try:
            typed, revision = read_review(request.POST, rubric), posted_revision(request)
            return JsonResponse({"revision": peer.save_review_draft(student, task, typed, timezone.now(), revision)})
        except Conflict:
            status = 409
        except Refused as refused:
            return json_refusal(refused)
    return stored_version(request, field_values(rubric, latest_input(task)), task.revision, status)


@student_view("GET")
def review_file(request: HttpRequest, student: Attempt, task_id: UUID, number: int) -> HttpResponseBase:
    task = own_task(student, task_id)
    if not StudentState(student, timezone.now()).may_read(task):
        raise Http404
    return serve_file(request, handed_in_files(task.submission_id), number)


@student_view("GET", "POST")
def flag(request: HttpRequest, student: Attempt, task_id: UUID) -> HttpResponse:
    task, refused = own_task(student, task_id), None
    kind, note = request.POST.get("kind", ""), request.POST.get("note", "")
    if request.method == "POST":
        try:
            if flags.flag_task(student, task, kind, note, timezone.now()).replaced:
                messages.success(request, _("Thank you. You have other work to review in its place."))
            else:
                messages.info(request, _("Staff have been told. The task stays on your list unless they agree."))
            return redirect(address(student, "reviews"))
        except Refused as error:
            refused = error
    context = {
        "task": task_row(student.assignment.rubric, task),
        "kinds": [*ABOUT_WORK, Flag.Kind.CONFLICT],
        "chosen": kind,
        "note": note,
        "replacements": flags.replacements_left(student),
    }
    return page(request, student, "flag", context, refused)


def _keep_as_draft(student: Attempt, task: Task, typed: ReviewInput, revision: int | None, refused: Refused) -> Refused:
    """Store a refused review as a draft, and return what to tell the student: a conflict comes before all else."""
    try:
        if not isinstance(refused, Conflict):
            peer.save_review_draft(student, task, typed, timezone.now(), revision)
    except Conflict as conflict:
        return conflict
    except Refused:
        pass
    return refused


def _workspace(
    request: HttpRequest, student: Attempt, task: Task, typed: ReviewInput, refused: Refused | None = None
) -> HttpResponse:
    assignment, rubric = student.assignment, student.assignment.rubric
    where, stored = StudentState(student, timezone.now(), as_loaded=True), field_values(rubric, latest_input(task))
    work = None
    if where.may_read(task):
        work = show_submission(task.submission, lambda number: address(student, "review_file", task.public_id, number))
    locked = where.task_refusal(task)
    errors = getattr(refused, "fields", None)
    context = {
        "standing": where,
        "task": task_row(rubric, task),
        "tasks": task_rows(rubric, where.tasks),
        "level": where.level,
        "work": work,
        "editable": work is not None and not locked,
        "locked": locked if work and task.submitted_at and where.can_review else "",
        "scoring": rubric_form(rubric, typed, errors, assignment.min_comment_length),
        "review": show_review(rubric, task) if task.submitted_at else None,
        "revision": task.revision,
        "unsaved": field_values(rubric, typed) != stored,
        "other_version": "\n".join(filter(None, stored.values())) if isinstance(refused, Conflict) else None,
        "flag": {"upheld": flagged[0]} if (flagged := hot_queries.flag_outcome(student.pk, task.pk).first()) else None,
    }
    return page(request, student, "review", context, refused)
