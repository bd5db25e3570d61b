"""Write a class's worth of rows. The ORM's bulk_create spends several times longer building them than storing them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain, islice

from django.db import connection, models

_MAX_PARAMETERS = 10_000


def moment(value: datetime | None) -> str | None:
    """A time as `insert` needs it."""
    return connection.ops.adapt_datetimefield_value(value)


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]], *, replace: bool = False
) -> None:
    """Rows hold values as the database takes them. With `replace`, a row overwrites one with its first column."""
    names = [connection.ops.quote_name(column) for column in columns]
    head = f"INSERT INTO {model._meta.db_table} ({', '.join(names)}) VALUES "
    marks = f"({', '.join(['%s'] * len(names))})"
    tail = f" ON CONFLICT ({names[0]}) DO UPDATE SET {', '.join(f'{n} = excluded.{n}' for n in names[1:])}"
    rest = iter(rows)
    with connection.cursor() as cursor:
        while batch := list(islice(rest, _MAX_PARAMETERS // len(names))):
            sql = head + ", ".join([marks] * len(batch)) + (tail if replace else "")
            cursor.execute(sql, list(chain.from_iterable(batch)))  # type: ignore[arg-type]
