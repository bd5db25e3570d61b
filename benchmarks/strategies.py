"""What each way of marking earns at each level of a planned hierarchy, when everybody else is honest.

    python -m benchmarks.strategies [--students N] [--noise 0.15] [--guard G] ...

Every student in turn tries every strategy against the same references, which their own marks cannot change.
"""

import argparse
from collections import defaultdict
from dataclasses import dataclass, fields
from random import Random
from statistics import fmean

from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.hierarchy import Facts, Planner
from peergrade.mechanism.ids import WorkId
from peergrade.mechanism.incentives.replay import replay
from peergrade.mechanism.penalties import STAFF_LEVEL, PenaltyRule, reference, review_credit

STRATEGIES = ("honest", "blind", "top marks", "random", "exaggerating", "hedging")


@dataclass(frozen=True)
class Setting:
    """Marks are in shares of the scale. Spread and noise are standard deviations."""

    students: int = 5000
    reviews: int = 4
    roots: int = 10
    mean: float = 0.7
    spread: float = 0.15
    noise: float = 0.15
    constant: float = 4.0
    stretch: float = 1.5
    """Exaggerating multiplies the distance from the class mean by this, and hedging divides by it."""


@dataclass(frozen=True)
class _Played:
    levels: list[int]
    scores: list[PeerScore]
    marks: dict[int, dict[int, list[float]]]
    """By work and level."""


def _on_scale(mark: float) -> float:
    return min(1.0, max(0.0, mark))


def _play_honestly(setting: Setting, rng: Random) -> _Played:
    pool = [WorkId(work) for work in range(setting.students)]
    quality = [_on_scale(rng.gauss(setting.mean, setting.spread)) for _ in pool]
    roots = rng.sample(pool, setting.roots)
    seats = Planner(Facts(setting.reviews, pool, roots), rng).plan(setting.students)
    played = _Played([seat.level for seat in seats], [], defaultdict(lambda: defaultdict(list)))
    for root in roots:
        played.marks[root][STAFF_LEVEL].append(quality[root])
    for student, seat in enumerate(seats):
        for work in seat.tasks:
            mark = _on_scale(rng.gauss(quality[work], setting.noise))
            played.scores.append(PeerScore(work, student, mark))
            played.marks[work][seat.level].append(mark)
    return played


def suggested_guard(setting: Setting, rng: Random) -> float:
    """What the dashboard would suggest after an earlier assignment of the same class."""
    earlier = replay(_play_honestly(setting, rng).scores, PenaltyRule(setting.constant))
    return (earlier.suggested_guard or 0.0) if earlier else 0.0


def credit_by_level(setting: Setting, guard: float, classes: int, rng: Random) -> dict[int, dict[str, list[float]]]:
    """For each level and strategy, the review credit of every student in `classes` fresh hierarchies."""
    credits: dict[int, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for _ in range(classes):
        played = _play_honestly(setting, rng)
        mean = fmean(score.score for score in played.scores)
        rule = PenaltyRule(setting.constant, guard=guard, class_mean=mean)
        losses: dict[tuple[int, str], list[float]] = defaultdict(list)
        for work, student, own, *_ in played.scores:
            if found := reference(played.marks[work], played.levels[student]):
                wide, narrow = (mean + (own - mean) * factor for factor in (setting.stretch, 1 / setting.stretch))
                for strategy, mark in zip(STRATEGIES, (own, mean, 1, rng.random(), wide, narrow), strict=True):
                    losses[student, strategy].append(rule.loss(_on_scale(mark), found[1]))
        for (student, strategy), own_losses in losses.items():
            credits[played.levels[student]][strategy].append(review_credit(1, 1, rule.penalty(own_losses)))
    return dict(sorted(credits.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for field in fields(Setting):
        parser.add_argument(f"--{field.name}", type=type(field.default), default=field.default)
    parser.add_argument("--guard", type=float, help="default: the suggested one")
    parser.add_argument("--classes", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    setting, rng = Setting(**{field.name: getattr(args, field.name) for field in fields(Setting)}), Random(args.seed)
    guard = suggested_guard(setting, rng) if args.guard is None else args.guard

    print(f"Mean review credit at guard {guard:g}\nlevel  students" + "".join(f"{name:>14}" for name in STRATEGIES))
    for level, credits in credit_by_level(setting, guard, args.classes, rng).items():
        means = {name: fmean(credits[name]) for name in STRATEGIES}
        better = [name for name in STRATEGIES[1:] if means[name] >= means["honest"]]
        figures = "".join(f"{mean:14.1%}" for mean in means.values())
        print(
            f"{level:5}  {len(credits['honest']):8}{figures}"
            + (f"  honest loses to {', '.join(better)}" * bool(better))
        )


if __name__ == "__main__":
    main()
