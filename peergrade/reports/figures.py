"""The shape of the dashboard's figures, which are stored as JSON. Scores, gaps and shares lie in 0..1."""

from typing import TypedDict


class Progress(TypedDict):
    """Numbers of students, but for `reviews`. Excluded students and withdrawn work are left out."""

    joined: int
    handed_in: int
    seated: int
    finished: int
    reviews: int


class Timeline(TypedDict):
    """Running totals of students at evenly spaced moments, from `start` to `end` (Unix times)."""

    start: float
    end: float
    handed_in: list[int]
    seated: list[int]
    finished: list[int]


class Level(TypedDict):
    level: int
    seats: int
    reviewing: int
    """Those who have submitted at least one review."""
    finished: int
    checked: int
    disagreement: float | None
    """The mean gap between a mark and its reference or, for verdicts, the share that differ."""


class Node(TypedDict):
    """One seat in the drawing of a small class, or at level 0 one submission that staff review."""

    above: int | None
    """The place, in the level above, of a node with which it shares a task."""
    finished: bool


class CriterionGap(TypedDict):
    position: int
    gap: float
    """The mean gap between two reviews of one work, as a share of the criterion's points."""


class StaffAndPeers(TypedDict):
    count: int
    bias: float
    """By how much peers' means exceed staff's scores, on average."""
    gap: float
    pairs: list[list[float]]
    """Staff's score and the peers' mean, for a bounded number of submissions."""


class Guessing(TypedDict):
    """See mechanism.incentives.replay.Replay."""

    reviewers: int
    real: float
    best_blind: float
    blind_value: float
    pays: bool
    agreement: float | None
    suggested_guard: float | None


class RuleOutcome(TypedDict):
    """Mean review credit under one penalty rule: as students marked, and had they typed a constant instead."""

    rule: str
    guard: float
    credit: float
    lowest_tenth: float
    comparisons: float
    top_marks: float
    class_average: float


class RuleComparison(TypedDict):
    students: int
    is_sample: bool
    difference: float
    """The mean gap between a student's credit under one rule and under the other."""
    rules: list[RuleOutcome]


class Reviewer(TypedDict):
    student: int
    signs: list[str]
    reviews: int
    mean_score: float
    median_seconds: float | None


class Attention(TypedDict):
    count: int
    first: list[Reviewer]


class Distribution(TypedDict):
    is_final: bool
    """Final grades or, until there are any, the mean peer mark of each submission."""
    counts: list[int]
    """By tenths of the scale."""
    mean: float
    median: float


class Figures(TypedDict):
    stage: str
    """The phase for which they were computed, and whether the class had been graded."""
    progress: Progress
    timeline: Timeline | None
    levels: list[Level]
    tree: list[list[Node]]
    """By level, from staff down. Empty for a large class."""
    received: list[int]
    """How many submissions have no review, one, two and so on. The last count includes all with more."""
    distribution: Distribution | None
    criteria: list[CriterionGap]
    staff_and_peers: StaffAndPeers | None
    guessing: Guessing | None
    rules: RuleComparison | None
    attention: Attention
