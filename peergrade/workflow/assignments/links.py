"""Which assignment an activity in the LMS opens. Changing that never deletes an assignment that has been set up."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Assignment, DeepLinkRequest, FormerLink, LogEntry, Member, ResourceLink, ScoreDelivery
from peergrade.workflow.assignments.settings import copy_settings
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Refused
from peergrade.workflow.outbox import schedule_all_jobs
from peergrade.workflow.permissions import require_instructor

_BATCH = 500


def link_of(assignment: Assignment) -> ResourceLink | None:
    return ResourceLink.objects.filter(assignment=assignment).select_related("assignment").first()


def is_disconnected(assignment: Assignment) -> bool:
    """Return whether an activity used to open the assignment, and none does now."""
    return assignment.former_links.filter(assignment__link=None).exists()


def has_work(assignment: Assignment) -> bool:
    return assignment.attempts.filter(Q(draft__isnull=False) | Q(submission__isnull=False)).exists()


def earlier_runs(assignment: Assignment, member: Member) -> list[tuple[UUID, datetime | None]]:
    """Return the id and start of each run that this one replaced on its activity, and in which the member handed in."""
    if assignment.earlier_run_id is None:
        return []
    # Its former links count too: it may have been restored under a new link since it replaced them.
    same_activity = Q(former_links__link_id__in=ResourceLink.objects.filter(assignment=assignment).values("link_id"))
    same_activity |= Q(former_links__link_id__in=assignment.former_links.values("link_id"))
    theirs = member.attempts.filter(submission__isnull=False, assignment__lt=assignment.pk).values("assignment")
    runs = Assignment.objects.filter(same_activity, pk__in=theirs, link=None).order_by("-configured_at")
    return list(runs.values_list("public_id", "configured_at").distinct())


def open_question(link: ResourceLink) -> Assignment | None:
    """Return the assignment that this link may continue, unless an instructor has answered or set the copy up."""
    return link.may_continue if link.may_continue_id and link.assignment.configured_at is None else None


def keep_copy(assignment: Assignment, by: Member) -> None:
    """Answer that the link is not the original's, and so keeps the copy that it was given."""
    require_instructor(assignment, by)
    ResourceLink.objects.filter(assignment=assignment).update(may_continue=None)


def connect(current: Assignment, wanted: Assignment, by: Member, now: datetime) -> None:
    """Have the activity that opens `current` open `wanted`, whose released grades are then owed to its column."""
    require_instructor(current, by)
    require_instructor(wanted, by)
    if wanted.configured_at is None:
        raise Refused(_("That assignment has not been set up, so it has nothing to continue."))
    with _changing(current, wanted):
        link = _required_link(current)
        if wanted != current:
            _move(link, wanted, by, now)


def follow_choice(link: ResourceLink, chosen: Assignment, now: datetime) -> bool:
    """Connect what an instructor chose in the LMS, if no student loses anything by it. Return whether it was done."""

    def would_strand() -> bool:
        return has_work(link.assignment) or link_of(chosen) is not None

    # First without the locks: every student's launch comes here until an instructor has seen the refusal.
    if would_strand():
        return False
    try:
        with _changing(link.assignment, chosen):
            if would_strand():
                return False
            _move(_required_link(link.assignment), chosen, None, now)
    except Refused:
        pass  # Another launch came first.
    link.refresh_from_db()
    return True


def start_again(assignment: Assignment, by: Member, now: datetime) -> Assignment:
    """Give the assignment's activity a fresh run, with its settings and no dates or students, and return that.

    The old run keeps everything but its link, so none of its scores can reach the new class's column.
    """
    require_instructor(assignment, by)
    with _changing(assignment):
        link = _required_link(assignment)
        if assignment.configured_at is None:
            raise Refused(_("This assignment has not been set up yet, so there is nothing to start again."))
        fresh = Assignment.objects.create(course_id=assignment.course_id, title=assignment.title)
        copy_settings(assignment, fresh)
        _attach(link, fresh, by, now)
    return fresh


def disconnect(link: ResourceLink, by: Member | None, now: datetime) -> None:
    """Forget a link. If its activity is opened again it arrives as a new one, and an instructor is asked about it."""
    assignment = link.assignment
    link.delete()
    _leave(assignment, link, by, now)


def owe_scores_again(assignment: Assignment, now: datetime) -> None:
    """Queue every score for a column that may never have had them."""
    waiting = ScoreDelivery.State.WAITING
    assignment.deliveries.update(state=waiting, attempts=0, due_at=now, error="", cause="", sent_at=None)
    schedule_all_jobs(assignment, now)


@contextmanager
def _changing(*assignments: Assignment) -> Iterator[None]:
    with transaction.atomic(), ExitStack() as held:
        locks.lock_course(assignments[0].course_id)
        try:
            for assignment in sorted(assignments, key=lambda each: each.pk):
                held.enter_context(locks.exclusive(assignment))
        except Assignment.DoesNotExist:
            raise _moved_on() from None
        yield


def _required_link(assignment: Assignment) -> ResourceLink:
    if link := link_of(assignment):
        return link
    raise _moved_on()


def _moved_on() -> Refused:
    return Refused(_("No activity opens this assignment now. Open the activity from your course page again."))


def _move(link: ResourceLink, wanted: Assignment, by: Member | None, now: datetime) -> None:
    if old := link_of(wanted):
        disconnect(old, by, now)
    _take_back_scores(link.assignment, wanted, now)
    _attach(link, wanted, by, now)
    DeepLinkRequest.objects.filter(assignment=wanted).delete()
    owe_scores_again(wanted, now)


def _take_back_scores(displaced: Assignment, wanted: Assignment, now: datetime) -> None:
    """Blank what the displaced assignment put in the column, for those to whom the wanted one owes nothing."""
    sent = displaced.deliveries.exclude(stamped_at=None).exclude(percent=None, state=ScoreDelivery.State.SENT)
    blanks = [
        ScoreDelivery(
            assignment=wanted,
            member_id=member,
            state=ScoreDelivery.State.WAITING,
            attempts=0,
            due_at=now,
            stamped_at=at,
        )
        for member, at in sent.values_list("member", "stamped_at")
    ]
    ScoreDelivery.objects.bulk_create(blanks, _BATCH, ignore_conflicts=True)


def _attach(link: ResourceLink, assignment: Assignment, by: Member | None, now: datetime) -> None:
    displaced = link.assignment
    link.assignment, link.may_continue = assignment, None
    link.save(update_fields=["assignment", "may_continue"])
    _leave(displaced, link, by, now)
    if by:
        log(assignment, by, LogEntry.Action.LINK, now, activity=link.title, opens=True)


def _leave(assignment: Assignment, link: ResourceLink, by: Member | None, now: datetime) -> None:
    # One that was never set up is only the stand-in that a new link gets, and nobody could work on it.
    if assignment.configured_at is None:
        Assignment.objects.filter(pk=assignment.pk, configured_at=None).delete()
        return
    FormerLink.objects.create(assignment=assignment, link_id=link.link_id, ended_at=now)
    if by:
        log(assignment, by, LogEntry.Action.LINK, now, activity=link.title, opens=False)
