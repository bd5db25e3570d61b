"""Query expressions that Django lacks."""

import json
from collections.abc import Iterable

from django.db import connection
from django.db.models import BooleanField, Expression, ExpressionWrapper, F, Q, TextField
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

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


def uuid_text(field: str) -> Cast | F:
    """Return a UUID column as text where the database can write that, which is much quicker for a class's worth."""
    return Cast(field, TextField()) if connection.features.has_native_uuid_field else F(field)
