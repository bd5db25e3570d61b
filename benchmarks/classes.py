"""Simulated classes whose peers differ from staff in known ways, for the accuracy benchmark and its tests."""

from dataclasses import dataclass
from random import Random

import numpy as np

from peergrade.mechanism.columns import Indexes
from peergrade.mechanism.grades import PeerScore
from peergrade.mechanism.hierarchy import Facts, Planner
from peergrade.mechanism.ids import WorkId


@dataclass(frozen=True)
class GradedClass:
    scores: list[PeerScore]
    staff: dict[int, float]
    """Staff's score of every work."""
    roots: list[int] | None = None
    """The work that a hierarchy was planned around. Without one, any work may be shown as a root."""


def plan_class(students: int, reviews: int, roots: int, rng: np.random.Generator) -> tuple[Indexes, Indexes]:
    """Return the work and the level of each task, seat after seat, as the product plans them. Roots come first."""
    pool = list(map(WorkId, range(students)))
    seats = Planner(Facts(reviews, pool, pool[:roots]), Random(int(rng.integers(2**32)))).plan(students)
    return np.concatenate([seat.tasks for seat in seats]), np.repeat([seat.level for seat in seats], reviews)


@dataclass(frozen=True)
class Kind:
    """In shares of the scale. Spreads, biases and noises are standard deviations."""

    students: int = 60
    reviews: int = 4
    steps: int = 20
    mean: float = 0.7
    spread: float = 0.15
    staff_noise: float = 0.04
    shift: float = 0
    """How much higher than staff the peers mark."""
    gain: float = 1
    """How much the peers stretch differences in quality."""
    bias: float = 0.05
    noise: float = 0.1
    shared_error: float = 0
    """An error that all the reviewers of one work make."""
    always_top: float = 0
    dropped: float = 0
    lower_shift: float | None = None
    """If given, the class is a planned hierarchy whose levels below the first mark this much higher still."""

    def draw(self, rng: np.random.Generator) -> GradedClass:
        size = self.students
        quality = np.clip(rng.normal(self.mean, self.spread, size), 0, 1)
        reviewers = np.repeat(np.arange(size), self.reviews)
        if self.lower_shift is None:
            strides = 1 + rng.choice(size - 1, self.reviews, replace=False)
            roots, works, levels = None, (reviewers + np.tile(strides, size)) % size, np.ones_like(reviewers)
        else:
            roots = list(range(10))
            works, levels = plan_class(size, self.reviews, len(roots), rng)
        seen = self.mean + self.shift + self.gain * (quality - self.mean) + rng.normal(0, self.shared_error, size)
        noise = self.noise * rng.lognormal(0, 0.3, size)
        marks = seen[works] + rng.normal(0, self.bias, size)[reviewers] + rng.normal(0, noise[reviewers])
        marks += (self.lower_shift or 0) * (levels > 1)
        marks[(rng.random(size) < self.always_top)[reviewers]] = 1
        kept = (rng.random(size) >= self.dropped)[reviewers]
        columns = works[kept].tolist(), reviewers[kept].tolist(), self._on_scale(marks[kept]), levels[kept].tolist()
        staff = self._on_scale(quality + rng.normal(0, self.staff_noise, size))
        return GradedClass(list(map(PeerScore, *columns)), dict(enumerate(staff)), roots)

    def _on_scale(self, marks: np.ndarray) -> list[float]:
        return list(map(float, np.round(np.clip(marks, 0, 1) * self.steps) / self.steps))


KINDS = {
    "accurate": Kind(steps=100, bias=0.01, noise=0.03, staff_noise=0.01),
    "noisy but fair": Kind(),
    "harsh": Kind(mean=0.8, spread=0.1, shift=-0.15, gain=1.3, bias=0.08, noise=0.12),
    "lenient, a fifth always top": Kind(reviews=3, steps=10, shift=0.15, gain=0.6, always_top=0.2),
    "five-point scale": Kind(reviews=3, steps=4, noise=0.18),
    "staff mark narrowly": Kind(steps=100, mean=0.85, spread=0.05, shift=-0.08, bias=0.08, shared_error=0.06),
    "25 students, 12 reviews": Kind(students=25, reviews=12, shift=-0.05, bias=0.1, shared_error=0.07),
    "500 students, 40% drop out": Kind(students=500, shift=0.05, dropped=0.4),
    "500 in levels, all fair": Kind(students=500, lower_shift=0),
    "500 in levels, all lenient": Kind(students=500, shift=0.15, lower_shift=0),
    "500 in levels, lenient below level 1": Kind(students=500, lower_shift=0.15),
    "500 in levels, harsh below level 1": Kind(students=500, lower_shift=-0.15),
}
