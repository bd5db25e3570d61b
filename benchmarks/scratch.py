"""A database that a benchmark makes, fills and drops, on the PostgreSQL server that DATABASE_URL names."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch
from urllib.parse import urlsplit

import django
import psycopg
from django.core.management import call_command
from django.db import connection


@contextmanager
def scratch_install() -> Iterator[Path]:
    """Sets Django up with production settings and the demo LMS. Yields a folder for logs."""
    server = os.environ.get("DATABASE_URL", "")
    if not server.startswith("postgres"):
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which the benchmark may create a database.")
    name = f"peergrade_bench_{os.getpid()}"
    with psycopg.connect(server, autocommit=True) as admin, TemporaryDirectory() as folder, patch.dict(os.environ):
        admin.execute(f"CREATE DATABASE {name}".encode())
        os.environ.update(
            DJANGO_SETTINGS_MODULE="tests.support.stack_settings",
            DATABASE_URL=urlsplit(server)._replace(path=f"/{name}").geturl(),
            SECRET_KEY=secrets.token_urlsafe(50),
            PUBLIC_URL="http://127.0.0.1",
            DATA_DIR=folder,
            REDIS_URL="",
            LOG_LEVEL="WARNING",
        )
        try:
            django.setup()
            call_command("migrate", run_syncdb=True, verbosity=0)
            yield Path(folder)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)".encode())


def settle_database() -> None:
    """What autovacuum and the checkpointer would have done over the days that a real class takes."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
