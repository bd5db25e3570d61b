"""One student's chain of checks up to staff."""

from dataclasses import dataclass

from peergrade.mechanism.ids import StudentId
from peergrade.mechanism.penalties import STAFF_LEVEL
from peergrade.models import Attempt, Seat, StaffTask, Task

_LONGEST = 30


@dataclass(frozen=True)
class Link:
    """Someone who checks the link before, because both review `shared`."""

    level: int
    student: Attempt | None
    """None for staff."""
    shared: Attempt
    """The author of the submission that they share."""
    done: bool
    """Whether both reviews are in."""


def chain_to_staff(seat: Seat) -> list[Link]:
    """Return the links upward from the seat's superior. It stops short of staff where nobody above shares a task."""
    chain: list[Link] = []
    holder, level = seat.holder_id, seat.level
    while len(chain) < _LONGEST and (link := _link_above(holder, level)):
        chain.append(link)
        if link.student is None:
            break
        holder, level = link.student.pk, link.level
    return chain


def _link_above(holder: StudentId, level: int) -> Link | None:
    tasks = Task.objects.given().filter(voided_at=None).only("submission_id", "submitted_at", "voided_at")
    done = {task.submission_id: task.is_done for task in tasks.filter(seat=holder)}
    author = "submission__author__member"
    staff = StaffTask.objects.filter(pk__in=done).select_related(author).defer("submission__text")
    peers = Task.objects.given().filter(voided_at=None, submission__in=done, seat__level__lt=level)
    peers = peers.select_related(author, "seat__holder__member").defer("submission__text")
    links = [
        Link(STAFF_LEVEL, None, task.submission.author, done[task.submission_id] and task.submitted_at is not None)
        for task in staff.order_by("pk")
    ] + [
        Link(task.seat.level, task.seat.holder, task.submission.author, done[task.submission_id] and task.is_done)
        for task in peers.order_by("pk")
    ]
    # As for a reference: staff, else the nearest level above.
    return max(links, key=lambda link: (link.done, link.student is None, link.level), default=None)
