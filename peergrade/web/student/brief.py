"""An assignment's rules as students may know them. The model itself holds a secret, so templates never get it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from peergrade.mechanism.penalties import review_credit
from peergrade.mechanism.rubric import Rubric
from peergrade.models import Assignment
from peergrade.models.assignments import last_instant
from peergrade.workflow.submissions.requirements import Requirements


@dataclass(frozen=True)
class Example:
    """What missing the reference by `distance` points earns, before any guard."""

    distance: float
    credit: float


@dataclass(frozen=True)
class Brief:
    public_id: UUID
    title: str
    instructions: str
    rubric: Rubric
    requirements: Requirements
    time_zone: str
    opens_at: datetime | None
    """When reviewing opens for the class."""
    released: bool
    self_paced: bool
    longest_wait: timedelta
    late_deduction: float
    reviews_per_student: int
    work_weight: float
    review_weight: float
    is_verdict: bool
    is_flat: bool
    method: str
    is_steady: bool
    constant: float
    guard: float
    examples: list[Example]
    appeal_window: timedelta
    can_appeal: bool
    needs_reviews: bool
    pass_mark: float | None
    max_attempts: int
    junk_settles: bool


def brief(assignment: Assignment) -> Brief:
    rubric, constant = assignment.rubric, assignment.penalty_constant
    distances = [assignment.gap * part for part in (0, 0.2, 0.5, 1)]
    return Brief(
        public_id=assignment.public_id,
        title=assignment.title,
        instructions=assignment.instructions,
        rubric=rubric,
        requirements=Requirements.of(assignment),
        time_zone=assignment.time_zone,
        opens_at=assignment.submit_by and last_instant(assignment.submit_by) + timedelta(microseconds=1),
        released=assignment.released_at is not None,
        self_paced=assignment.self_paced,
        longest_wait=assignment.longest_wait,
        late_deduction=assignment.late_deduction,
        reviews_per_student=assignment.reviews_per_student,
        work_weight=1 - assignment.review_weight,
        review_weight=assignment.review_weight,
        is_verdict=assignment.is_verdict,
        is_flat=assignment.is_flat,
        method=assignment.method,
        is_steady=assignment.is_steady,
        constant=constant,
        guard=assignment.guard,
        examples=[Example(d * rubric.maximum, review_credit(1, 1, constant * d**2)) for d in distances],
        appeal_window=assignment.appeal_window,
        needs_reviews=assignment.serves_reviewers_first,
        pass_mark=assignment.pass_mark,
        max_attempts=assignment.max_attempts,
        junk_settles=assignment.junk_settles,
        can_appeal=bool(assignment.appeal_window and assignment.appeals_per_student),
    )
