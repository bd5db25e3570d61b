"""An instructor writes, marks and removes practice examples, and says whether students must try them."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.core.files import File
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from peergrade.content.markup import has_visible_content
from peergrade.db import locks
from peergrade.models import Assignment, ExampleFile, LogEntry, Member, PracticeExample
from peergrade.models.practice import MAX_EXAMPLES
from peergrade.workflow import text as typed_text
from peergrade.workflow.audit_log import log
from peergrade.workflow.errors import Invalid, Refused
from peergrade.workflow.permissions import require_instructor
from peergrade.workflow.practice.files import copy_file, staged
from peergrade.workflow.reviews.validation import ReviewInput, as_review


def save_work(
    assignment: Assignment,
    by: Member,
    example: PracticeExample | None,
    now: datetime,
    text: str,
    uploads: "Sequence[File[bytes]]" = (),
    removed: Collection[ExampleFile] = (),
) -> tuple[PracticeExample, list[str]]:
    """Store the text and files of an example, or of a new one. Return it, and why each refused file was refused.

    One refused file does not stop the rest, since a browser forgets which files were chosen.
    """
    require_instructor(assignment, by)
    text = typed_text.checked(text, "text", typed_text.MAX_WORK)
    has_text = has_visible_content(text)
    if has_text and (example is None or text != example.text) and assignment.submissions.filter(text=text).exists():
        raise Invalid(
            {"text": _("A student handed in this text for this assignment. Use work that is not being graded.")}
        )
    kept = [file for file in example.files.all() if file not in removed] if example else []
    with staged(assignment, kept, uploads) as (added, faults), locks.exclusive(assignment):
        if not (has_text or kept or added):
            raise Invalid({"files": " ".join(faults)} if faults else {"text": _("Type the example, or add a file.")})
        if example:
            _row(example).update(text=text)
        elif assignment.examples.count() < MAX_EXAMPLES:
            example = assignment.examples.create(text=text)
        else:
            raise Refused(_("An assignment can have at most %(most)d examples.") % {"most": MAX_EXAMPLES})
        example.files.filter(pk__in=[file.pk for file in removed]).delete()
        for file in added:
            file.example = example
            file.save()
        _log(assignment, by, now)
    return example, faults


def save_marks(example: PracticeExample, by: Member, typed: ReviewInput, now: datetime) -> None:
    """Store staff's marks and reasons. The first marked example switches practice on, as an option.

    Tries stand if staff change their minds. They go if the rubric's points have changed, which makes them meaningless.
    """
    assignment = example.assignment
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        row, review = _row(example), as_review(assignment, typed)
        if assignment.examples.get(pk=example.pk).is_outdated:
            example.tries.all().delete()
        if not assignment.examples.filter(rubric_json__isnull=False).exists():
            _set_mode(assignment, Assignment.Practice.OPTIONAL)
        marks = {name: review[name] for name in ("answers", "comments", "summary")}
        row.update(**marks, rubric_json=assignment.rubric_json)
        _log(assignment, by, now)


def remove_example(example: PracticeExample, by: Member, now: datetime) -> None:
    assignment = example.assignment
    require_instructor(assignment, by)
    with locks.exclusive(assignment):
        _row(example).delete()
        if not assignment.examples.filter(rubric_json__isnull=False).exists():
            _set_mode(assignment, Assignment.Practice.OFF)
        _log(assignment, by, now)


def choose_mode(assignment: Assignment, by: Member, mode: str, now: datetime) -> None:
    """Make practice optional, required or off. Whoever has started reviewing carries on in any case."""
    require_instructor(assignment, by)
    if mode not in Assignment.Practice.values:
        raise Invalid({"practice": _("Choose whether practice is optional, required or off.")})
    with locks.exclusive(assignment):
        if mode != Assignment.Practice.OFF and not assignment.examples.filter(rubric_json__isnull=False).exists():
            raise Refused(_("Add an example and give your marks for it first."))
        if mode != assignment.practice:
            _set_mode(assignment, mode)
            _log(assignment, by, now)


def follow_rewording(assignment: Assignment) -> None:
    """Move examples on to a reworded rubric, so that a later swap of the renamed parts is noticed. Needs the lock."""
    ready = [example.pk for example in assignment.examples.all() if example.is_ready]
    assignment.examples.filter(pk__in=ready).update(rubric_json=assignment.rubric_json)


def copy_examples(source: Assignment, target: Assignment) -> None:
    """Give a new assignment the examples of another, with files of its own and without anyone's tries."""
    for example in source.examples.prefetch_related("files"):
        names = ("text", "answers", "comments", "summary", "rubric_json")
        copy = target.examples.create(**{name: getattr(example, name) for name in names})
        for file in example.files.all():
            copy_file(file, copy)
    if target.practice != source.practice:
        _set_mode(target, source.practice)


def _row(example: PracticeExample) -> QuerySet[PracticeExample]:
    row = PracticeExample.objects.filter(pk=example.pk)
    if not row.exists():
        raise Refused(_("This example has been removed."))
    return row


def _set_mode(assignment: Assignment, mode: str) -> None:
    assignment.practice = mode
    assignment.save(update_fields=["practice"])


def _log(assignment: Assignment, by: Member, now: datetime) -> None:
    log(assignment, by, LogEntry.Action.CONFIGURE, now, changed=["practice_round"])
