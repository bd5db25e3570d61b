"""Hand-ins, decisions, erasures and jobs in any order, at both paces, against what is promised about copies."""

from contextlib import suppress
from random import Random

import pytest

from peergrade.models import Fingerprint
from peergrade.workflow.copies.deciding import decide_match
from peergrade.workflow.copies.holding import matches
from peergrade.workflow.errors import Refused
from peergrade.workflow.members.erasure import erase_attempt
from peergrade.workflow.reviews.staff import score_work
from peergrade.workflow.submissions.hand_in import withdraw
from tests.support.classroom import Classroom, marks
from tests.support.essays import compared, essay, write


def review_all(room):
    for student in room.reviewing().wait(minutes=1).students:
        student.refresh_from_db()
        with suppress(Refused):
            room.review(student, 10)


ANY_TIME = ["arrive", "hand in again", "withdraw", "erase", "compare", "decide", "decide", "score"]
ACTIONS = {
    "review": lambda room, student, n: review_all(room),
    "arrive": lambda room, student, n: write(room, essay(n % 3)),
    "hand in again": lambda room, student, n: room.hand_in(student, essay(n % 3)),
    "withdraw": lambda room, student, n: withdraw(student, room.now),
    "erase": lambda room, student, n: erase_attempt(student, room.now, force=True),
    "compare": lambda room, student, n: compared(room),
    "decide": lambda room, student, n: decide_match(
        room.assignment, student.submission_id, room.ta, list(Fingerprint.Decision)[n % 2], "", room.now
    ),
    "score": lambda room, student, n: (
        student.submission and score_work(student.submission, room.ta, marks(5), room.now)
    ),
    "go on": lambda room, student, n: room.wait(days=8).score_owed(10),
    "release": lambda room, student, n: room.wait(days=15).release(),
}


def released(room):
    return set(room.assignment.grades.exclude(reviews_frozen_at=None).values_list("student__submission", flat=True))


def check_newly_released(room, works):
    assert not room.assignment.submissions.filter(pk__in=works, compared_at=None)
    for match in matches(room.assignment).filter(pk__in=works).exclude(decision="dismissed"):
        assert match.decision == "confirmed"
        assert match.submission.staff_task.submitted_at


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("pace", [{}, {"self_paced": True, "submit_by": None, "review_by": None}])
def test_nothing_held_goes_out_and_all_but_the_first_of_each_text_match(pace, seed):
    room, random = Classroom(hold_copies=True, staff_budget=2, reviews_per_student=2, **pace), Random(seed)
    write(room, essay(8), essay(9), *(essay(n % 2) for n in range(4)))
    early, late = (random.sample(ANY_TIME, len(ANY_TIME)) for _ in range(2))
    for action in [*early, "review", "go on", "release", *late, "compare"]:
        before, student = released(room), random.choice(room.students[2:])
        student.refresh_from_db()
        with suppress(Refused):
            if not hasattr(student, "erasure") or action not in {"hand in again", "withdraw"}:
                ACTIONS[action](room, student, random.randrange(6))
        check_newly_released(room, released(room) - before)

    assert released(room)
    works = room.assignment.submissions.exclude(text="")
    found = list(matches(room.assignment).values_list("submission__text", "source__submission__text"))
    assert all(text == source for text, source in found)
    assert len(found) == works.count() - len({work.text for work in works})
