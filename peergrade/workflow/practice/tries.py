"""A student tries a practice example."""

from datetime import datetime

from django.utils.translation import gettext as _

from peergrade.db import locks
from peergrade.models import Attempt, PracticeExample, PracticeTry
from peergrade.workflow.errors import Conflict, Refused
from peergrade.workflow.reviews.validation import ReviewInput, as_review
from peergrade.workflow.schedule.student_state import StudentState, require


def try_example(student: Attempt, example: PracticeExample, typed: ReviewInput, now: datetime) -> PracticeTry:
    """Store their marks, whatever they are. There is one try, because staff's marks are shown after it."""
    with locks.shared(student.assignment, student):
        state = StudentState(student, now)
        require(state.practice_refusal)
        if example not in state.practice.examples:
            raise Refused(_("The course staff have taken this example away."))
        review = as_review(student.assignment, typed)
        marks = {name: review[name] for name in ("answers", "comments", "summary", "mark")}
        tried, _created = PracticeTry.objects.get_or_create(
            example=example, member_id=student.member_id, defaults={**marks, "tried_at": now}
        )
    # The same marks again are a double click.
    if any(getattr(tried, name) != value for name, value in marks.items()):
        raise Conflict(_("You had already tried this example, so your first marks are shown."))
    return tried


def erase_tries(student: Attempt) -> None:
    """Erase them with the person's last attempt at the assignment. Until then another attempt relies on them."""
    others = Attempt.objects.filter(assignment=student.assignment_id, member=student.member_id).exclude(pk=student.pk)
    if not others.exists():
        PracticeTry.objects.filter(example__assignment=student.assignment_id, member=student.member_id).delete()
