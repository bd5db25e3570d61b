"""For the few queries that every student's request runs: build the SQL once, and have PostgreSQL plan it once.

Building and planning a lookup by key takes several times longer than running it. Anything else should use the ORM.
The queries are in db.hot_queries. With the setting PREPARED_QUERIES off, they all run as ordinary querysets.
This leans on Django 5.2's SQL compiler; tests/models/test_prepared.py compares it with the ORM, for an upgrade.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, wraps
from typing import Any, Generic, ParamSpec, TypeVar
from uuid import UUID

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.backends.utils import CursorWrapper
from django.db.models import QuerySet
from django.db.models.expressions import RawSQL
from django.db.models.query import get_related_populators
from django.db.models.sql import UpdateQuery

from peergrade.db.expressions import EACH_ID, any_of, id_list

_Arguments = ParamSpec("_Arguments")
_Row = TypeVar("_Row")
_Values = Sequence[Any] | Mapping[str, Any]
_Builder = Callable[..., QuerySet[Any, Any]]


def fetch(sql: str, values: _Values) -> list[tuple[Any, ...]]:
    with _cursor() as cursor:
        cursor.execute(sql, values)
        return list(cursor.fetchall())


def change(sql: str, values: _Values) -> int:
    """Run a statement, and return the number of rows that it changed."""
    with _cursor() as cursor:
        cursor.execute(sql, values)
        return int(cursor.rowcount)


def _cursor() -> CursorWrapper:
    """Return a cursor on which PostgreSQL prepares a statement at its second use, for the connection's life."""
    database = connections[DEFAULT_DB_ALIAS]
    cursor = database.cursor()
    if database.vendor == "postgresql" and settings.PREPARED_QUERIES:
        # Django's own cursor writes the values into the SQL, so that no two statements are the same.
        cursor.cursor = ServerBindingCursor(database.connection)  # type: ignore[call-arg]
    return cursor


def query(build: Callable[_Arguments, QuerySet[Any, _Row]]) -> Callable[_Arguments, "Rows[_Row]"]:
    """Decorate a function that returns a queryset of tuples, or of models with any relations and annotations.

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
        self._build, self._arguments = build, arguments
        self._key = (build, connection.vendor, shape)
        self._values = [_for_database(argument) for argument in arguments]

    def all(self) -> list[_Row]:
        if not settings.PREPARED_QUERIES:
            return list(self._queryset())
        sql, slots, read = _select(*self._key)
        return [read(row) for row in fetch(sql, _fill(slots, self._values))]

    def first(self) -> _Row | None:
        """Return the first row, if any. This adds no order and no limit."""
        return next(iter(self.all()), None)

    def update(self, **changes: object) -> int:
        """Set plain values, and return the number of rows. The filters must not join."""
        if not settings.PREPARED_QUERIES:
            return self._queryset().update(**changes)
        sql, slots, fields = _update(*self._key, tuple(changes))
        database = connections[DEFAULT_DB_ALIAS]
        values = [field.get_db_prep_save(changes[field.name], database) for field in fields]
        return change(sql, _fill(slots, [*self._values, *values]))

    def _queryset(self) -> QuerySet[Any, _Row]:
        return self._build(*(any_of(each) if isinstance(each, list | set) else each for each in self._arguments))


@dataclass(frozen=True)
class _Slot:
    place: int


def _stand_ins(vendor: str, shape: Collection[bool]) -> list[RawSQL]:
    return [RawSQL(EACH_ID[vendor] if many else "%s", [_Slot(place)]) for place, many in enumerate(shape)]


def _fill(slots: Sequence[object], values: Sequence[object]) -> list[object]:
    return [values[slot.place] if isinstance(slot, _Slot) else slot for slot in slots]


def _for_database(value: object) -> object:
    if isinstance(value, list | set):
        return id_list(value)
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
        for name, place in compiler.annotation_col_map.items():
            setattr(found, name, values[place])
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
