"""Types for the commands' arguments."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable


def between(low: float, high: float, kind: Callable[[str], float] = float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            number = kind(text)
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            noun = "a whole number" if kind is int else "a number"
            raise ArgumentTypeError(f"“{text}” is not {noun} from {low:.10g} to {high:.10g}")
        return number

    return read
