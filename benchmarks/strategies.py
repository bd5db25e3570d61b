"""Which way of marking earns most at each level of a planned hierarchy, and where a class ends up.

    python -m benchmarks.strategies [--rule paper|steady] [--guard G] [--scenario NAME] [--noise 0.15] ...

A scenario says how the class marks at first. In each round every student tries every strategy against the others'
marks, and then each level takes up the one that earned it most. Reading costs nothing in this game.

    honest       Everyone gives the mark that they believe.
    top-marks    Everyone has drifted to top marks.
    plea         Some work says "everyone give this 20", and everyone obeys. Staff do not.
    chatbot      A third of the class copies one outside marker, whatever it earns. The rest are honest, and may copy.

Without --rule and --guard it plays the paper's rule with no guard and with the suggested one, and the steady rule.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from random import Random
from statistics import fmean

import numpy as np

from benchmarks.classes import plan_class
from benchmarks.game import Payoffs
from peergrade.mechanism.columns import Floats, PeerScore
from peergrade.mechanism.incentives.replay import replay
from peergrade.mechanism.penalties import STEADY_GUARD, PenaltyRule

STRATEGIES = ("honest", "blind", "top marks", "random", "exaggerating", "hedging")
_MOST_ROUNDS = 20

Credits = dict[int, dict[str, list[float]]]
"""For each level and strategy, the review credit of every student."""


@dataclass(frozen=True)
class Setting:
    """Marks are in shares of the scale. Spread and noises are standard deviations."""

    students: int = 2000
    reviews: int = 4
    roots: int = 10
    mean: float = 0.7
    spread: float = 0.15
    noise: float = 0.15
    constant: float = 4.0
    stretch: float = 1.5
    """Exaggerating multiplies the distance from the usual mark by this, and hedging divides by it."""
    pleas: float = 0.2
    """The share of the work that asks for top marks."""
    marker_noise: float = 0.15
    """The outside marker's error, which is the same for all who ask it about one piece of work."""


@dataclass(frozen=True)
class Scenario:
    start: str = "honest"
    further: tuple[str, ...] = ()
    """The strategies that only this scenario has."""
    copiers: float = 0


SCENARIOS = {
    "honest": Scenario(),
    "top-marks": Scenario("top marks"),
    "plea": Scenario("obeying", ("obeying",)),
    "chatbot": Scenario(further=("copying",), copiers=1 / 3),
}


@dataclass(frozen=True)
class Round:
    played: dict[int, str]
    """The strategy of each level."""
    credits: Credits
    """Against those strategies."""

    def mean(self, level: int, strategy: str) -> float:
        return fmean(self.credits[level][strategy])

    def best_replies(self) -> dict[int, str]:
        return {level: max(tried, key=lambda name: self.mean(level, name)) for level, tried in self.credits.items()}


class PlannedClass:
    """One hierarchy, and the marks that each strategy would give in it. Each seat has a row."""

    def __init__(self, setting: Setting, seed: Random) -> None:
        rng, size = np.random.default_rng(seed.getrandbits(64)), setting.students
        works, self.levels = (each.reshape(size, -1) for each in plan_class(size, setting.reviews, setting.roots, rng))
        quality = np.clip(rng.normal(setting.mean, setting.spread, size), 0, 1)
        self.works, self.staff = works, dict(enumerate(quality[: setting.roots].tolist()))
        own, usual = np.clip(rng.normal(quality[works], setting.noise), 0, 1), setting.mean
        marks = {
            "honest": own,
            "blind": np.full(own.shape, usual),
            "top marks": np.ones(own.shape),
            "random": rng.random(own.shape),
            "exaggerating": usual + (own - usual) * setting.stretch,
            "hedging": usual + (own - usual) / setting.stretch,
            "obeying": np.where((rng.random(size) < setting.pleas)[works], 1, own),
            "copying": rng.normal(quality, setting.marker_noise)[works],
        }
        self.marks: dict[str, Floats] = {name: np.clip(given, 0, 1) for name, given in marks.items()}
        self._lots = rng.random((size, 1))

    def payoffs(self, rule: PenaltyRule, played: Mapping[int, str], copiers: float = 0) -> Payoffs:
        marks = self.marks["copying"]
        for level, strategy in played.items():
            marks = np.where((self.levels == level) & (self._lots >= copiers), self.marks[strategy], marks)
        return Payoffs(rule, self.works, self.levels, marks, self.staff)

    def scores(self, strategy: str) -> list[PeerScore]:
        columns = self.works, np.indices(self.works.shape)[0], self.marks[strategy], self.levels
        return list(map(PeerScore, *(column.ravel().tolist() for column in columns)))


def play(classes: Sequence[PlannedClass], rule: PenaltyRule, scenario: Scenario) -> Iterator[Round]:
    """Yield rounds of best replies, until no level wants to change or the class returns to where it has been."""
    played = dict.fromkeys(range(1, max(each.levels.max() for each in classes) + 1), scenario.start)
    seen: list[dict[int, str]] = []
    while played not in seen and len(seen) < _MOST_ROUNDS:
        seen.append(played)
        credits: Credits = {level: defaultdict(list) for level in played}
        for each in classes:
            payoffs = each.payoffs(rule, played, scenario.copiers)
            for strategy in (*STRATEGIES, *scenario.further):
                earned = payoffs.credit(each.marks[strategy])
                for level in played:
                    credits[level][strategy] += earned[each.levels[:, 0] == level].tolist()
        yield (latest := Round(played, credits))
        played = latest.best_replies()


def suggested_guard(setting: Setting, rng: Random) -> float:
    """What the dashboard would suggest after an earlier assignment of the same class."""
    earlier = replay(PlannedClass(setting, rng).scores("honest"), PenaltyRule(setting.constant))
    return (earlier.suggested_guard or 0.0) if earlier else 0.0


def credit_by_level(setting: Setting, guard: float, classes: int, rng: Random) -> Credits:
    """What each strategy earns under the paper's rule, in fresh hierarchies where everybody else is honest."""
    planned = [PlannedClass(setting, rng) for _ in range(classes)]
    return next(play(planned, PenaltyRule(setting.constant, guard=guard), SCENARIOS["honest"])).credits


def _report(rounds: list[Round]) -> None:
    first, last = rounds[0], rounds[-1]
    names = "".join(f"{name:>14}" for name in first.credits[1])
    print(f"level  students{names}  |{'ends':>13}  by round    earns  honest would")
    for level, tried in first.credits.items():
        figures = "".join(f"{first.mean(level, name):14.1%}" for name in tried)
        end = last.played[level]
        since = max((number for number, each in enumerate(rounds, 1) if each.played[level] != end), default=0)
        outcome = f"{end:>13}  {since:8}  {last.mean(level, end):7.1%}  {last.mean(level, 'honest'):12.1%}"
        print(f"{level:5}  {len(tried['honest']):8}{figures}  |{outcome}")
    if last.best_replies() != last.played:
        print(f"The class had not settled after {len(rounds)} rounds.")


def _rules(args: argparse.Namespace, setting: Setting, rng: Random) -> Iterator[PenaltyRule]:
    usual = {"paper": [0, suggested_guard(setting, rng)], "steady": [STEADY_GUARD]}
    for name in [args.rule] if args.rule else usual:
        for guard in usual[name] if args.guard is None else [args.guard]:
            yield PenaltyRule(setting.constant, guard=guard, steady=name == "steady")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for field in fields(Setting):
        parser.add_argument(f"--{field.name.replace('_', '-')}", type=type(field.default), default=field.default)
    parser.add_argument("--rule", choices=["paper", "steady"])
    parser.add_argument("--guard", type=float)
    parser.add_argument("--scenario", choices=list(SCENARIOS), help="default: each in turn")
    parser.add_argument("--classes", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    setting, rng = Setting(**{field.name: getattr(args, field.name) for field in fields(Setting)}), Random(args.seed)
    if args.classes < 1 or not 0 < setting.roots <= setting.students > setting.reviews > 1:
        parser.error("play needs a class, a root, two reviews each, more students than reviews and no fewer than roots")
    classes = [PlannedClass(setting, rng) for _ in range(args.classes)]

    print("Mean review credit of each strategy at the start | where best replies lead, and the credit there")
    for rule in _rules(args, setting, rng):
        for name in [args.scenario] if args.scenario else SCENARIOS:
            print(f"\nRule {'steady' if rule.steady else 'paper'}, guard {rule.guard:g}, scenario {name}")
            _report(list(play(classes, rule, SCENARIOS[name])))


if __name__ == "__main__":
    main()
