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
def scratch_database() -> Iterator[str]:
    """Make an empty database, yield its URL, and drop it."""
    server = os.environ.get("DATABASE_URL", "")
    if not server.startswith("postgres"):
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which the benchmark may create a database.")
    name = f"peergrade_bench_{os.getpid()}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}".encode())
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)".encode())


@contextmanager
def scratch_install() -> Iterator[Path]:
    """Set Django up with production settings and the demo LMS, and yield a folder for logs."""
    with scratch_database() as database, TemporaryDirectory() as folder, patch.dict(os.environ):
        os.environ.update(
            DJANGO_SETTINGS_MODULE="tests.support.stack_settings",
            DATABASE_URL=database,
            SECRET_KEY=secrets.token_urlsafe(50),
            PUBLIC_URL="http://127.0.0.1",
            DATA_DIR=folder,
            REDIS_URL="",
            LOG_LEVEL="WARNING",
        )
        django.setup()
        call_command("migrate", run_syncdb=True, verbosity=0)
        yield Path(folder)


def settle_database() -> None:
    """What autovacuum and the checkpointer would have done over the days that a real class takes."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
