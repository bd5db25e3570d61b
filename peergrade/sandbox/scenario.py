"""What `simulate` is asked to play."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    """Shares lie in 0..1. See docs/reference.md for each."""

    students: int
    reviews: int = 4
    staff_budget: int = 10
    no_show: float = 0
    abandon: float = 0
    scheme: str = "hierarchy"
    model: str = "quantitative"
    rule: str = "paper"
    guard: float | None = None
    seed: int = 0
    self_paced: float | None = None
    """The weeks over which students arrive."""
    junk: float = 0
    copies: float = 0
    careless: float = 0
    pass_mark: float | None = None
    """In percent."""
    attempts: int = 1

    @property
    def is_untidy(self) -> bool:
        return bool(self.junk or self.copies or self.careless)
