"""A type for each kind of id, so that a type checker finds one that is used as another."""

from typing import NewType

WorkId = NewType("WorkId", int)
"""A submission."""

StudentId = NewType("StudentId", int)
"""One attempt by one person. Their seat and their grade are found by it."""

MemberId = NewType("MemberId", int)
"""One person in one course."""

PoolId = NewType("PoolId", int)
