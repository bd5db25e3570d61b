"""The flat scheme's pegs: each student reviews one, and staff score a share of them."""

from math import ceil


def pegs_needed(students: int, reviews: int) -> int:
    # A single peg would leave its own author unchecked.
    return max(2, ceil(students / reviews))


def pegs_for_staff(pegs: int, share: float) -> int:
    # Rounded first, or 0.07 * 100 would count as a little over 7.
    return ceil(round(share * pegs, 9))
