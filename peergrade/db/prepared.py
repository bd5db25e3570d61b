"""For the few queries that every student's request runs: build the SQL once, and have PostgreSQL plan it once.

Building and planning a lookup by key takes several times longer than running it. Anything else should use the ORM.
This leans on Django 5.2's SQL compiler; tests/models/test_prepared.py compares it with the ORM, for an upgrade.
"""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, wraps
from typing import Any, Generic, ParamSpec, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.backends.utils import CursorWrapper
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.query import get_related_populators
from django.db.models.sql import UpdateQuery

_Arguments = ParamSpec("_Arguments")
_Row = TypeVar("_Row")
_Values = Sequence[Any] | Mapping[str, Any]
_Builder = Callable[..., QuerySet[Any, Any]]

_EACH_ID = {"postgresql": "SELECT unnest(%s::bigint[])", "sqlite": "SELECT value FROM json_each(%s)"}


def fetch(sql: str, values: _Values) -> list[tuple[Any, ...]]:
    with _cursor() as cursor:
        cursor.execute(sql, values)
        return list(cursor.fetchall())


def change(sql: str, values: _Values) -> int:
    """Returns the number of rows changed."""
    with _cursor() as cursor:
        cursor.execute(sql, values)
        return int(cursor.rowcount)


def _cursor() -> CursorWrapper:
    """On PostgreSQL a statement is prepared on its second use, for as long as the connection lasts."""
    database = connections[DEFAULT_DB_ALIAS]
    cursor = database.cursor()
    if database.vendor == "postgresql":
        # Django's own cursor writes the values into the SQL, so that no two statements are the same.
        cursor.cursor = ServerBindingCursor(database.connection)  # type: ignore[call-arg]
    return cursor


def query(build: Callable[_Arguments, QuerySet[Any, _Row]]) -> Callable[_Arguments, "Rows[_Row]"]:
    """Decorates a function that returns a queryset of models, with or without `select_related`, or of tuples.

    The function is called with stand-ins, and not again for other values. So it must only pass its arguments to
    filters: each a number, text, UUID or time, or a list or set of ids for `__in`. They are given by position.
    """

    @wraps(build)
    def bind(*arguments: _Arguments.args, **by_name: _Arguments.kwargs) -> Rows[_Row]:
        return Rows(build, *arguments, **by_name)

    return bind


class Rows(Generic[_Row]):
    """What a prepared query selects, given its arguments."""

    def __init__(self, build: _Builder, *arguments: object) -> None:
        shape = tuple(isinstance(argument, list | set) for argument in arguments)
        self._key = (build, connection.vendor, shape)
        self._values = [_for_database(argument) for argument in arguments]

    def all(self) -> list[_Row]:
        sql, slots, read = _select(*self._key)
        return [read(row) for row in fetch(sql, _fill(slots, self._values))]

    def first(self) -> _Row | None:
        """Adds no order and no limit."""
        return next(iter(self.all()), None)

    def update(self, **changes: object) -> int:
        """Sets plain values, and returns the number of rows. The filters must not join."""
        sql, slots, fields = _update(*self._key, tuple(changes))
        database = connections[DEFAULT_DB_ALIAS]
        values = [field.get_db_prep_save(changes[field.name], database) for field in fields]
        return change(sql, _fill(slots, [*self._values, *values]))


@dataclass(frozen=True)
class _Slot:
    place: int


def _stand_ins(vendor: str, shape: Collection[bool]) -> list[RawSQL]:
    return [RawSQL(_EACH_ID[vendor] if many else "%s", [_Slot(place)]) for place, many in enumerate(shape)]


def _fill(slots: Sequence[object], values: Sequence[object]) -> list[object]:
    return [values[slot.place] if isinstance(slot, _Slot) else slot for slot in slots]


def _for_database(value: object) -> object:
    if isinstance(value, list | set):
        return list(value) if connection.vendor == "postgresql" else json.dumps(list(value))
    if isinstance(value, UUID):
        return value if connection.features.has_native_uuid_field else value.hex
    return connection.ops.adapt_datetimefield_value(value) if isinstance(value, datetime) else value


@cache
def _select(build: _Builder, vendor: str, shape: tuple[bool, ...]) -> tuple[str, Sequence[object], Callable[..., Any]]:
    rows = build(*_stand_ins(vendor, shape))
    compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
    sql, slots = compiler.as_sql()
    columns = [column for column, _sql, _alias in compiler.select]
    converters = compiler.get_converters(columns)

    def as_tuple(row: Sequence[object]) -> tuple[object, ...]:
        return tuple(next(compiler.apply_converters([row], converters)) if converters else row)

    if not rows.query.default_cols:
        return sql, slots, as_tuple
    own = [columns[place].target.attname for place in compiler.klass_info["select_fields"]]
    relations = get_related_populators(compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS)  # type: ignore[call-arg]

    def as_model(row: Sequence[object]) -> object:
        values = as_tuple(row)
        found = rows.model.from_db(DEFAULT_DB_ALIAS, own, values[: len(own)])
        for relation in relations:
            relation.populate(values, found)
        return found

    return sql, slots, as_model


@cache
def _update(
    build: _Builder, vendor: str, shape: tuple[bool, ...], names: tuple[str, ...]
) -> tuple[str, Sequence[object], list[Any]]:
    stand_ins = _stand_ins(vendor, [*shape, *[False] * len(names)])
    rows = build(*stand_ins[: len(shape)])
    update: Any = rows.query.chain(UpdateQuery)
    update.add_update_values(dict(zip(names, stand_ins[len(shape) :], strict=True)))
    sql, slots = update.get_compiler(DEFAULT_DB_ALIAS).as_sql()
    return sql, slots, [rows.model._meta.get_field(name) for name in names]
