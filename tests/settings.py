"""SQLite by default; PostgreSQL and Redis when DATABASE_URL and REDIS_URL are set."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from peergrade.settings.base import *  # noqa: F403
from peergrade.settings.base import INSTALLED_APPS, database

DATA_DIR = Path(tempfile.mkdtemp(prefix="peergrade-test-"))
atexit.register(shutil.rmtree, DATA_DIR, ignore_errors=True)
MEDIA_ROOT = DATA_DIR / "files"

INSTALLED_APPS = [*INSTALLED_APPS, "peergrade.sandbox.lms"]
SECRET_KEY = "only for tests, and long enough to sign tokens without a warning"
PUBLIC_URL = "http://testserver"
ALLOWED_HOSTS = ["testserver", "localhost", "127.0.0.1"]

_database = database(DATA_DIR / "test.sqlite3")
if "sqlite" in _database["ENGINE"]:
    # A file, not memory, so that threads and other processes share it and its locking is real.
    _database["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    _database["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
else:
    _database |= {"TEST": {"NAME": f"peergrade_test_{os.getpid()}"}, "CONN_MAX_AGE": 0}
    # As for SQLite: no test cuts the power.
    _database["OPTIONS"]["options"] = "-c synchronous_commit=off -c jit=off"
DATABASES = {"default": _database}

# Tests that want a real broker start their own processes with REDIS_URL.
CELERY_BROKER_URL = "memory://"
