"""How far one person has come through an assignment's practice examples."""

from dataclasses import dataclass, field

from peergrade.mechanism.ids import MemberId
from peergrade.models import Assignment, PracticeExample, PracticeTry


@dataclass(frozen=True)
class PracticeRound:
    examples: list[PracticeExample] = field(default_factory=list)
    """Those that students can try. One that awaits staff's marks is left out, so that it holds nobody up."""
    tries: dict[int, PracticeTry] = field(default_factory=dict)
    """By the example's id."""

    @property
    def untried(self) -> list[PracticeExample]:
        return [example for example in self.examples if example.pk not in self.tries]


def practice_round(assignment: Assignment, member: MemberId) -> PracticeRound:
    """Costs no query while practice is off, as it is for every assignment without examples."""
    if assignment.practice == Assignment.Practice.OFF:
        return PracticeRound()
    examples = [example for example in assignment.examples.defer("text") if example.is_ready]
    tries = PracticeTry.objects.filter(example__in=examples, member=member)
    return PracticeRound(examples, {each.example_id: each for each in tries})
