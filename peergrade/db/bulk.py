"""Write a class's worth of rows. The ORM's bulk_create spends several times longer building them than storing them."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any

from django.db import connection, models

from peergrade.db import prepared

_BATCH = 5000


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]], *, unique: int = 0
) -> None:
    """Insert rows, without Python's defaults. One overwrites the row that has the same first `unique` columns."""
    table, names = model._meta.db_table, [connection.ops.quote_name(column) for column in columns]
    head = f"INSERT INTO {table} ({', '.join(names)})"
    updates = ", ".join(f"{name} = excluded.{name}" for name in names[unique:])
    tail = f"ON CONFLICT ({', '.join(names[:unique])}) DO UPDATE SET {updates}" if unique else ""
    rest = iter(rows)
    while batch := list(islice(rest, _BATCH)):
        if connection.vendor == "postgresql":
            # One JSON parameter is far quicker to send than a parameter for each value.
            filled = [{k: v for k, v in zip(columns, row, strict=True) if v is not None} for row in batch]
            records = json.dumps(filled, default=cache(str))
            source = f"SELECT {', '.join(names)} FROM json_populate_recordset(NULL::{table}, %s)"
            prepared.change(f"{head} {source} {tail}", [records])
        else:
            source = f"VALUES ({', '.join(['%s'] * len(names))})"
            with connection.cursor() as cursor:
                cursor.executemany(f"{head} {source} {tail}", list(_for_sqlite(model, columns, batch)))


def _for_sqlite(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> Iterator[list[Any]]:
    converted = [
        (columns.index(field.attname), field)
        for field in model._meta.fields
        if field.attname in columns and isinstance(field, models.DateTimeField | models.JSONField | models.UUIDField)
    ]
    for row in rows:
        values = list(row)
        for place, field in converted:
            values[place] = field.get_db_prep_save(values[place], connection)
        yield values
