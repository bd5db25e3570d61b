"""The demo's practice example, and simulated classmates' tries at examples."""

from datetime import datetime
from random import Random

from peergrade.models import Assignment, Attempt, Member
from peergrade.workflow.practice.examples import save_marks, save_work
from peergrade.workflow.practice.tries import try_example
from peergrade.workflow.reviews.validation import ReviewInput
from peergrade.workflow.schedule.student_state import StudentState

_TEXT = """\
# Why does a metal spoon feel colder than a wooden one?

The two spoons are at the same temperature. Metal carries heat away from your fingers much faster than wood does, and \
what you feel is how quickly your skin loses heat.

Metal is a conductor and wood is an insulator, so the metal one feels cold.

**Try it.** Pick up one spoon of each kind. The metal one will feel colder.
"""
_MARKS = ReviewInput(
    [3, 1, 1],
    [
        "It names the right cause exactly, and corrects the usual mistake that the metal is colder.",
        "“Conductor” and “insulator” only repeat the answer in harder words. Nothing says where the heat goes, or why.",
        "This is the puzzle itself, so any answer would pass. A thermometer on each spoon could have proved it wrong.",
    ],
    "A strong opening makes it tempting to mark the rest highly too. Judge each part by its own description.",
)


def add_sample_example(assignment: Assignment, by: Member, now: datetime) -> None:
    """For an assignment with the sample rubric. It is on another question, so that it gives no answer away."""
    example, _faults = save_work(assignment, by, None, now, _TEXT)
    save_marks(example, by, _MARKS, now)


def practise(student: Attempt, now: datetime) -> None:
    """Try every example, now and then one step away from staff."""
    rng = Random(student.member_id)
    for example in StudentState(student, now).practice.untried:
        answers = []
        for criterion, answer in zip(student.assignment.rubric.criteria, example.answers, strict=True):
            top, step = (len(criterion.levels) - 1, 1.0) if criterion.levels else (criterion.out_of, criterion.step)
            answers.append(round(min(top, max(0, answer + step * rng.choice((-1, 0, 0, 0, 1, 1)))), 6))
        try_example(student, example, ReviewInput(answers, [""] * len(answers)), now)
