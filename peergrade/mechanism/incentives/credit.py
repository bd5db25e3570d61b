"""The arithmetic of `penalties`, for whole arrays of marks at once."""

from typing import Any

import numpy as np

from peergrade.mechanism.columns import Floats
from peergrade.mechanism.penalties import PenaltyRule, squared_loss


def check_loss(rule: PenaltyRule, values: Any, references: Any) -> Floats:
    """Return the loss of each value against a single reference. The arrays broadcast."""
    loss = values != references if rule.verdict else squared_loss(values, references, rule.guard, rule.class_mean)
    return np.asarray(loss, dtype=float)


def credit_for(rule: PenaltyRule, mean_losses: Floats) -> Floats:
    """The review credit of students who finished their reviews."""
    return np.clip(1 - rule.constant * mean_losses, 0, 1)
