"""How staff pages are rendered, and how they show work and reviews."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from peergrade.models import Assignment, Attempt, Member, Submission, Task
from peergrade.web.work.presenters import ShownWork, show_submission
from peergrade.web.work.reviews import ShownReview, show_review


@dataclass(frozen=True)
class PeerReview:
    """A task for templates/staff/parts/peer_review.html. `person` is its reviewer or its author, as the page needs."""

    task: Task
    person: Attempt
    review: ShownReview | None
    """None until it is submitted, and while its marks are hidden."""


def page(request: HttpRequest, name: str, assignment: Assignment, member: Member, /, **context: Any) -> HttpResponse:
    context |= {"assignment": assignment, "member": member, "zone": assignment.time_zone}
    return render(request, f"staff/{name}.html", context)


def shown_work(work: Submission) -> ShownWork:
    ids = [work.assignment.public_id, work.public_id]
    return show_submission(work, lambda number: reverse("staff:file", args=[*ids, number]), originals=True)


def peer_review(assignment: Assignment, task: Task, person: Attempt, *, blind: bool) -> PeerReview:
    return PeerReview(task, person, show_review(assignment.rubric, task) if task.submitted_at and not blind else None)
