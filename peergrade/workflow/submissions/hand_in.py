"""Drafting, handing in and withdrawing work."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Attempt, Draft, Job, Phase, Release, Submission, Visibility
from peergrade.workflow import text as limits
from peergrade.workflow.allocation.replacements import discard_free_seats, take_out
from peergrade.workflow.copies.index import forget_work
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.grades.compute import regrade
from peergrade.workflow.grades.grader import Change
from peergrade.workflow.outbox import queue_hand_in_notices, schedule_job
from peergrade.workflow.schedule.student_state import StudentState, require
from peergrade.workflow.submissions.attempts import require_new_work
from peergrade.workflow.submissions.requirements import check_content, check_stored

# A stream of late or self-paced work shares one run of each job.
_BATCH = timedelta(seconds=30)


def save_draft(student: Attempt, text: str, now: datetime, revision: int | None = None) -> int:
    """Store the text, and return the new revision. Given the `revision` that it was based on, keep newer text.

    Allowed after the deadline too, so that nothing typed is lost.
    """
    text = limits.checked(text, "text", limits.MAX_WORK)
    with transaction.atomic():
        draft, _created = Draft.objects.select_for_update().get_or_create(author=student, defaults={"saved_at": now})
        if draft.text != text:
            if revision is not None and revision != draft.revision:
                raise Conflict(_("Your work was changed in another tab or on another device."))
            draft.text, draft.revision, draft.saved_at = text, draft.revision + 1, now
            draft.save()
    return draft.revision


def hand_in(student: Attempt, text: str, now: datetime, revision: int | None = None) -> Submission:
    """Hand in the text with the draft's files, in place of any earlier version. A refusal keeps the text as a draft."""
    save_draft(student, text, now, revision)
    text = limits.tidy(text)
    assignment = student.assignment
    # Storage may be slow, and no lock holds it still.
    check_stored(list(student.attachments.filter(in_draft=True)))
    with locks.shared(assignment, student):
        locks.lock_student(student)
        # A reviewer's new task must wait for this lock to check its foreign key, so they never see the old version.
        work = Submission.objects.select_for_update(of=["self"]).filter(authors=student.pk).first()
        files = student.attachments.all()
        unchanged = work and work.text == text and not files.exclude(in_draft=F("handed_in")).exists()
        if work and unchanged and work.visibility != Visibility.WITHDRAWN:
            return work
        require(StudentState(student, now).hand_in_refusal)
        check_content(assignment, text, list(files.filter(in_draft=True)))
        require_new_work(student, text)

        files.update(handed_in=F("in_draft"))
        files.filter(handed_in=False).delete()
        is_new = work is None
        work = work or Submission(author=student, assignment=assignment, pool_id=student.pool_id)
        work.text, work.submitted_at, work.compared_at = text, now, None
        work.save()
        student.submission = work
        if is_new:
            student.save(update_fields=["submission"])
            queue_hand_in_notices(work, now)
        if is_new and assignment.phase(now) != Phase.SUBMITTING:
            # Where a result needs the student's reviews, handing in brings none nearer.
            scoring = [] if assignment.serves_reviewers_first and not assignment.closed_at else [Job.Kind.SCORE]
            for kind in (Job.Kind.REBUILD, *scoring, Job.Kind.NOTIFY):
                schedule_job(assignment, kind, now, at=now + _BATCH)
        schedule_job(assignment, Job.Kind.COPIES, now, at=now + _BATCH)
    return work


def withdraw(student: Attempt, now: datetime) -> None:
    """Take work back. Before reviewing opens it becomes a draft again; after that, only staff can undo this."""
    assignment = student.assignment
    with locks.exclusive(assignment, student):
        state, work = StudentState(student, now), student.submission
        if work is None or not state.can_withdraw:
            raise Refused(_("You have no work that can be withdrawn now."))
        if assignment.phase(now) == Phase.SUBMITTING and not state.work_is_being_read:
            forget_work([work.pk], now)
            work.delete()
            student.submission = None
            # Reviewing may have opened while this request waited for the lock.
            discard_free_seats(assignment, now)
            student.attachments.filter(in_draft=False).delete()
            student.attachments.update(handed_in=False)
        else:
            take_out(assignment, work.pk, Visibility.WITHDRAWN, now)
            regrade(assignment, Change(Release.Cause.RESULT, students=work.authors.values_list("pk", flat=True)), now)
