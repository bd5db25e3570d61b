"""A backup is one zip: a manifest, the database, and the files that this copy of the database names."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection
from django.utils.crypto import salted_hmac
from psycopg.conninfo import make_conninfo

from peergrade.db import locks

_FORMAT = 1
_MANIFEST, _DATABASE, _FILES = "manifest.json", "database", "files/"
_FILE_TABLES = ("peergrade_attachment", "peergrade_examplefile")


def back_up(target: IO[bytes], now: datetime) -> tuple[int, list[str]]:
    """Write a backup to `target`, which is safe while the site runs.

    Return how many files were copied, and the names of those that were not there.
    """
    missing = []
    # Beside the backup, because the system's temporary folder may be small.
    with ZipFile(target, "w") as archive, TemporaryDirectory(dir=Path(target.name).parent) as folder:
        dump = Path(folder) / _DATABASE
        names = sorted(filter(None, _dump_sqlite(dump) if connection.vendor == "sqlite" else _dump_postgres(dump)))
        archive.write(dump, _DATABASE, ZIP_DEFLATED, compresslevel=1)
        for name in names:
            try:
                source = default_storage.open(name)
            except FileNotFoundError:
                missing.append(name)
                continue
            with source, archive.open(_FILES + name, "w", force_zip64=True) as copy:
                shutil.copyfileobj(source, copy)
        manifest = {"format": _FORMAT, "made_at": now.isoformat(), "database": connection.vendor}
        archive.writestr(_MANIFEST, json.dumps({**manifest, "key": _fingerprint(settings.SECRET_KEY)}))
    return len(names) - len(missing), missing


def restore(archive: ZipFile) -> tuple[int, bool]:
    """Load a backup into an empty install.

    Return how many files were restored, and whether this install has the backup's SECRET_KEY.
    """
    manifest = _manifest(archive)
    if connection.introspection.table_names():
        raise CommandError("The database is not empty. Restore into a new one, before running `migrate`.")
    if damaged := archive.testzip():
        raise CommandError(f"The backup is damaged, at {damaged}. Nothing was restored.")
    # Files first: until the database is there, a failed restore can simply be run again.
    names = [name.removeprefix(_FILES) for name in archive.namelist() if name.startswith(_FILES)]
    if any(not name.startswith("attachments/") or ".." in name for name in names):
        raise CommandError("The backup holds a file that peergrade did not put there. Nothing was restored.")
    for name in names:
        with archive.open(_FILES + name) as source:
            default_storage.delete(name)
            default_storage.save(name, File(source))
    with TemporaryDirectory(dir=settings.DATA_DIR) as folder:
        dump = archive.extract(_DATABASE, folder)
        if connection.vendor == "sqlite":
            with closing(sqlite3.connect(dump)) as copy:
                copy.backup(connection.connection)
        else:
            _run_postgres_tool("pg_restore", "--single-transaction", "--no-owner", "--no-acl", dump)
    keys = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    return len(names), manifest.get("key") in [_fingerprint(key) for key in keys]


def _manifest(archive: ZipFile) -> dict[str, Any]:
    try:
        archive.getinfo(_DATABASE)
        manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
        version, vendor = manifest["format"], manifest["database"]
    except (KeyError, TypeError, ValueError):
        raise CommandError("That zip is not a peergrade backup.") from None
    if version != _FORMAT:
        raise CommandError("That backup was made by a newer peergrade. Upgrade first.")
    if vendor != connection.vendor:
        raise CommandError(f"That is a backup of {vendor}, and this install uses {connection.vendor}.")
    return manifest


def _fingerprint(key: Any) -> str:
    return salted_hmac("peergrade.backup", "", key, algorithm="sha256").hexdigest()[:16]


def _stored_names_sql() -> str:
    # A backup is often made just before migrating, when a newer table is not there yet.
    tables = sorted({*_FILE_TABLES} & {*connection.introspection.table_names()}) or _FILE_TABLES
    return " UNION ".join(f"SELECT {column} FROM {table}" for table in tables for column in ("original", "cleaned"))


def _dump_sqlite(dump: Path) -> list[str]:
    connection.ensure_connection()
    with closing(sqlite3.connect(dump)) as copy, connection.wrap_database_errors:
        connection.connection.backup(copy)
        return [name for (name,) in copy.execute(_stored_names_sql())]


def _dump_postgres(dump: Path) -> list[str]:
    with locks.snapshot(), connection.cursor() as cursor:
        cursor.execute(_stored_names_sql())
        names = [name for (name,) in cursor.fetchall()]
        cursor.execute("SELECT pg_export_snapshot()")
        _run_postgres_tool("pg_dump", "--format=custom", f"--snapshot={cursor.fetchone()[0]}", f"--file={dump}")
    return names


def _run_postgres_tool(program: str, *arguments: str) -> None:
    if shutil.which(program) is None:
        raise CommandError(f"{program} was not found. Install PostgreSQL's client, at the server's version or newer.")
    live = connection.connection.info
    # The password goes in the environment, which other users cannot list.
    environment = {**os.environ, "PGPASSWORD": live.password} if live.password else None
    options = {name: value for name, value in connection.settings_dict["OPTIONS"].items() if name.startswith("ssl")}
    address = make_conninfo(host=live.host, port=live.port, user=live.user, dbname=live.dbname, **options)
    command = [program, "--no-password", f"--dbname={address}", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise CommandError(f"{program} failed: {done.stderr.strip()}")
