"""Practice examples for a Classroom."""

from django.core.files.base import ContentFile

from peergrade.workflow.practice.examples import choose_mode, save_marks, save_work
from peergrade.workflow.practice.tries import try_example
from peergrade.workflow.reviews.validation import ReviewInput


def add_example(room, *answers, text="The Moon pulls the sea.", files=None, mode=None):
    """Staff's reasons are "Reason 1" and so on. Without answers it stays unmarked."""
    uploads = [ContentFile(data, name) for name, data in (files or {}).items()]
    example, faults = save_work(room.assignment, room.instructor, None, room.now, text, uploads)
    assert faults == []
    if answers:
        reasons = [f"Reason {number}" for number in range(1, len(answers) + 1)]
        save_marks(example, room.instructor, ReviewInput(answers, reasons, "Staff’s last word"), room.now)
    if mode:
        choose_mode(room.assignment, room.instructor, mode, room.now)
    return room.assignment.examples.get(pk=example.pk)


def try_all(room, student):
    """With the lowest answer for everything."""
    count = len(room.assignment.rubric.criteria)
    for example in room.state(student).practice.untried:
        try_example(student, example, ReviewInput([0] * count, ["My own words"] * count), room.now)
