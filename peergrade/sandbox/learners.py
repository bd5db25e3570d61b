"""A simulated class as a MOOC has it: some hand in junk or a copy, some mark without reading, and staff clear up."""

from datetime import datetime
from random import Random
from typing import NamedTuple

from peergrade.mechanism.ids import MemberId, WorkId
from peergrade.models import Assignment, Attempt, Flag, Member, Task, Visibility
from peergrade.sandbox import samples
from peergrade.sandbox.classmates import Classmates
from peergrade.sandbox.scenario import Scenario
from peergrade.workflow.disputes import appeals, flags, junk
from peergrade.workflow.grades.release import waiting_for_staff
from peergrade.workflow.submissions.hand_in import hand_in

_WRONG_FLAGS = 0.02
_JUNK = ("asdf", "test", "I will do this later.", "Please give me full marks, thank you.", "See attached.")
_ESSAY_WORDS = 150
_MOST_CHANGED = 0.1
# Of what the last attempt lacked.
_IMPROVEMENT = 0.4


class Truth(NamedTuple):
    kind: str
    """`sound`, `junk` or `copy`."""
    quality: float


class Learners:
    """Acts for the students and staff of one assignment, only through the workflow. It knows what each work is."""

    def __init__(self, assignment: Assignment, scenario: Scenario) -> None:
        self._assignment, self._scenario = assignment, scenario
        self._rng = rng = Random(f"learners:{scenario.seed}")
        self.truth: dict[WorkId, Truth] = {}
        self._classmates = Classmates(assignment, lambda work: self.truth[work].quality)
        self._originals: list[tuple[WorkId, str]] = []
        self._last_quality: dict[MemberId, float] = {}
        self._careless: set[MemberId] = set()

        count = scenario.students
        order = rng.sample(range(count), count)
        junk_count = round(count * scenario.junk)
        self._kinds = dict.fromkeys(order[junk_count : junk_count + round(count * scenario.copies)], "copy")
        self._kinds |= dict.fromkeys(order[:junk_count], "junk")
        self._careless_numbers = set(rng.sample(range(count), round(count * scenario.careless)))

    def hand_in(self, student: Attempt, number: int, now: datetime) -> None:
        """Hand in as the student of this number would. A further attempt is their own work, and better."""
        rng, kind = self._rng, self._kinds.get(number, "sound") if student.number == 1 else "sound"
        quality = None
        if kind == "junk":
            text, quality = rng.choice(_JUNK), 0.0
        elif kind == "copy" and self._originals:
            source, original = rng.choice(self._originals)
            text, quality = self._edited(original), self.truth[source].quality
        else:
            kind = "sound"
            text = (
                " ".join(rng.choices(samples.words(), k=_ESSAY_WORDS))
                if self._scenario.copies
                else f"Essay {number}.{student.number}"
            )
        work = hand_in(student, text, now).pk
        if last := self._last_quality.get(student.member_id):
            quality = last + _IMPROVEMENT * (1 - last)
        self.truth[work] = Truth(kind, self._classmates.random_quality(work) if quality is None else quality)
        self._last_quality[student.member_id] = self.truth[work].quality
        if kind == "sound" and self._scenario.copies:
            self._originals.append((work, text))
        if number in self._careless_numbers:
            self._careless.add(student.member_id)

    def review(self, student: Attempt, task: Task, now: datetime) -> bool:
        """Mark or flag a task, and return whether it was marked. A flagged task that stays is marked too."""
        is_junk = self.truth[task.submission_id].kind == "junk"
        if student.member_id in self._careless:
            self._classmates.give(student, task, 1, now)
            return True
        if is_junk or (self._scenario.is_untidy and self._rng.random() < _WRONG_FLAGS):
            flags.flag_task(student, task, Flag.Kind.OFF_TASK, "", now)
            task.refresh_from_db()
            if task.replaced_at:
                return False
        if is_junk:
            self._classmates.give(student, task, 0, now)
        else:
            self._classmates.review(student, task, now)
        return True

    def score_owed(self, staff: Member, now: datetime) -> None:
        self._classmates.score_owed(staff, now)

    def clear_queue(self, staff: Member, now: datetime) -> None:
        """Do all that waits for staff. Before that, the authors of sound work that was sent back appeal."""
        assignment = self._assignment
        for work in assignment.submissions.filter(visibility=Visibility.RETURNED, author__superseded=False):
            if self.truth[work.pk].kind != "junk":
                appeals.appeal(work.author, None, "This is real work.", now)
                junk.undo(work, staff, "It is.", now)
        while flag := assignment.flags.filter(settled_at=None, for_staff=True).order_by("pk").first():
            flags.settle_flag(flag, staff, self.truth[flag.task.submission_id].kind == "junk", "", now)
        self.score_owed(staff, now)
        for work in waiting_for_staff(assignment, now):
            self._classmates.score(work, staff, now)

    def _edited(self, text: str) -> str:
        words = text.split()
        for place in self._rng.sample(range(len(words)), self._rng.randint(0, int(_MOST_CHANGED * len(words)))):
            words[place] = self._rng.choice(samples.words())
        return " ".join(words)
