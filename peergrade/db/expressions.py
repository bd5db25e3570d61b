"""Query expressions that Django lacks."""

import json
from collections.abc import Iterable

from django.db import connection
from django.db.models import BooleanField, Expression, ExpressionWrapper, Q
from django.db.models.expressions import RawSQL

EACH_ID = {"postgresql": "SELECT unnest(%s::bigint[])", "sqlite": "SELECT value FROM json_each(%s)"}


def is_true(condition: Q) -> Expression:
    """Return a filter as a column."""
    return ExpressionWrapper(condition, BooleanField())


def id_list(ids: Iterable[int]) -> list[int] | str:
    """Return ids as the one parameter of EACH_ID."""
    return list(ids) if connection.vendor == "postgresql" else json.dumps(list(ids))


def any_of(ids: Iterable[int]) -> RawSQL:
    """Return a value for `__in` that takes any number of ids. A plain list takes a parameter each, which is limited."""
    return RawSQL(EACH_ID[connection.vendor], [id_list(ids)])
