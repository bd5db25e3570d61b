"""Effort functions: what it costs a reviewer to keep their error small."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_SMALLEST_ERROR = 1e-150


@dataclass(frozen=True)
class Effort:
    """The paper's f: any decreasing, strictly convex cost of an error (a variance, or a chance of being wrong)."""

    cost: Callable[[float], float]
    derivative: Callable[[float], float] | None = None
    """Worked out numerically when it is not given."""

    def slope(self, error: float) -> float:
        if self.derivative:
            return self.derivative(error)
        step = error * 1e-5
        return (self.cost(error + step) - self.cost(error - step)) / (2 * step)

    def cheapest_error(self, price: float, worst: float) -> float:
        """The error up to `worst` that minimises f(error) + price * error."""
        from scipy.optimize import brentq  # Slow to import, and no page needs it.

        def marginal_cost(log_error: float) -> float:
            return self.slope(math.exp(log_error)) + price

        # Convexity makes the marginal cost rise with the error: walk down until it turns negative.
        low = math.log(worst)
        if marginal_cost(low) <= 0:
            return worst
        while marginal_cost(low) > 0:
            low -= 1
            if low < math.log(_SMALLEST_ERROR):
                return 0.0
        return math.exp(brentq(marginal_cost, low, min(low + 1.5, math.log(worst)), xtol=1e-15))


def logarithmic(scale: float = 1) -> Effort:
    """Return the effort -scale * ln(error), the paper's example. A larger scale is a less proficient reviewer."""
    return Effort(lambda error: -scale * math.log(error), lambda error: -scale / error)


def power(exponent: float, scale: float = 1) -> Effort:
    """Return the effort scale / error^exponent. With exponent 1, halving the variance takes twice the work."""
    return Effort(lambda error: scale * error**-exponent, lambda error: -scale * exponent * error ** (-exponent - 1))
