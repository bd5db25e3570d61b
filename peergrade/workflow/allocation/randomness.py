"""The assignment's secret, repeatable randomness."""

from random import Random

from peergrade.models import Assignment


def randomness(assignment: Assignment, *purpose: object) -> Random:
    """Return a generator whose draws are the same for the same seed and purpose."""
    return Random(":".join(map(str, [assignment.seed, *purpose])))
