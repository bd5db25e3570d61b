"""What staff decide about matches. No decision changes a grade, though one may let a held result go out."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.content.similarity.shingles import among, distinct, unpack
from peergrade.db import locks
from peergrade.mechanism.ids import WorkId
from peergrade.models import Assignment, Attempt, Fingerprint, Job, LogEntry, Member
from peergrade.workflow import text
from peergrade.workflow.audit_log import log
from peergrade.workflow.copies.holding import matches
from peergrade.workflow.copies.index import Index
from peergrade.workflow.errors import Conflict
from peergrade.workflow.outbox import schedule_job, schedule_regrade
from peergrade.workflow.permissions import require_impartial, require_instructor, require_staff


def decide_match(
    assignment: Assignment, work: WorkId, by: Member, decision: Fingerprint.Decision, reason: str, now: datetime
) -> None:
    """Dismiss or confirm a match. A later decision replaces an earlier one."""
    require_staff(assignment, by)
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment):
        match = _match(assignment, work, by)
        if match.decision != decision:
            match.decision, match.decided_at = decision, now
            match.save(update_fields=["decision", "decided_at"])
            _log(match, by, decision.value, reason, now)
            schedule_regrade(assignment, now)


def declare_template(assignment: Assignment, work: WorkId, by: Member, reason: str, now: datetime) -> None:
    """Ignore what this work shares with its source, in all work from now on and in the matches found so far."""
    require_instructor(assignment, by)
    reason = text.checked(reason, "reason", text.MAX_REASON)
    with locks.exclusive(assignment):
        match = _match(assignment, work, by)
        own, source = (
            unpack(match.shingles),
            Fingerprint.objects.filter(copies=match).values_list("shingles", flat=True),
        )
        index = Index(assignment)
        index.ignore(own[among(own, distinct(*map(unpack, source)))])
        index.requeue([work])
        _log(match, by, "template", reason, now)
        schedule_job(assignment, Job.Kind.COPIES, now)


def _match(assignment: Assignment, work: WorkId, by: Member) -> Fingerprint:
    match = matches(assignment).select_related("submission", "assignment").filter(pk=work).first()
    if match is None or match.source_id is None:
        raise Conflict(_("This work no longer matches any other."))
    sources = Attempt.objects.filter(submission=match.source_id).values_list("pk", flat=True)
    require_impartial(by, *sources, work=work)
    return match


def _log(match: Fingerprint, by: Member, decision: str, reason: str, now: datetime) -> None:
    author = match.submission.author_id
    log(match.assignment, by, LogEntry.Action.COPY, now, student_id=author, reason=reason, decision=decision)
