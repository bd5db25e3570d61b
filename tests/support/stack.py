"""The processes of compose.yaml, run directly on loopback against the current database and a Redis of their own.

    def test_something(stack):          # gunicorn, a worker and beat are running
        lms = Lms("moodle", stack.url)
        wait_for(lambda: ...)

Outside pytest: `with Stack(folder, WEB_CONCURRENCY="2") as stack: stack.start("redis", "web", "worker", "beat")`.
"""

import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest
import redis
import requests
import yaml
from django.conf import settings
from django.db import connection

ROOT = Path(__file__).resolve().parents[2]
COMPOSE = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
_QUICK = {"SWEEP_SECONDS": "0.3", "JOB_LEASE_SECONDS": "3", "LTI_TIMEOUT_SECONDS": "2", "LTI_RETRY_SECONDS": "0.3"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    """Returns the condition's first true value."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, f"Still false after {seconds} s: {condition.__code__}"
        time.sleep(0.05)
    return value


def command_of(service):
    """As compose.yaml has it, but for this environment's programs."""
    program, *arguments = shlex.split(COMPOSE[service]["command"])
    start = [str(ROOT / "manage.py")] if program == "peergrade" else ["-m", program]
    return [sys.executable, *start, *arguments]


def bare_environment(**variables):
    """None of the settings that the test run itself was given."""
    kept = {name: os.environ[name] for name in ("PATH", "HOME", "LANG", "LD_LIBRARY_PATH") if name in os.environ}
    return {**kept, "PYTHONPATH": str(ROOT), **{name: str(value) for name, value in variables.items()}}


def database_url(name=None):
    name = name or connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        return f"sqlite:///{name}"
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{quote(name)}").geturl()


@pytest.fixture
def make_database(tmp_path):
    """Gives a function that makes an empty database of the kind that the tests run on, and returns its URL."""
    names = []

    def make():
        name = f"peergrade_test_spare_{uuid.uuid4().hex}"
        if connection.vendor == "sqlite":
            return database_url(str(tmp_path / f"{name}.sqlite3"))
        with connection.cursor() as cursor:
            cursor.execute(f"CREATE DATABASE {name}")
        names.append(name)
        return database_url(name)

    yield make
    with connection.cursor() as cursor:
        for name in names:
            cursor.execute(f"DROP DATABASE {name}")


class Stack:
    def __init__(self, folder, **variables):
        self.folder, self.port, self._redis_port = Path(folder), free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.redis = redis.Redis(host="127.0.0.1", port=self._redis_port)
        self.name = f"stack-{self.port}"
        self.variables = {
            "DJANGO_SETTINGS_MODULE": "tests.support.stack_settings",
            "SECRET_KEY": settings.SECRET_KEY,
            "PUBLIC_URL": self.url,
            "DATA_DIR": settings.DATA_DIR,
            "DATABASE_URL": database_url(),
            "PGAPPNAME": self.name,
            "REDIS_URL": f"redis://127.0.0.1:{self._redis_port}/0",
            "LTI_PRIVATE_HOSTS": f"127.0.0.1:{self.port},localhost:{self.port}",
            "WEB_CONCURRENCY": "1",
            **variables,
        }
        self._running = {}

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.kill(*self._running)

    def start(self, *names, **variables):
        """Those not yet running. A second of a kind is named like "beat 2"."""
        new = [name for name in names if name not in self._running]
        for name in new:
            with (self.folder / f"{name}.log").open("ab") as log:
                self._running[name] = subprocess.Popen(
                    self._command(name.split()[0]),
                    env=bare_environment(**self.variables | variables),
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        for name in {"redis", "web"}.intersection(new):
            wait_for(lambda name=name: self._answers(name))

    def kill(self, *names):
        """With its children, and with no chance to tidy up."""
        for name in filter(self._running.__contains__, names):
            self.signal(name, signal.SIGKILL)
            self._running.pop(name).wait()

    def signal(self, name, number):
        with suppress(ProcessLookupError):
            os.killpg(self._running[name].pid, number)

    def is_running(self, name):
        return name in self._running and self._running[name].poll() is None

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def readiness(self):
        return requests.get(f"{self.url}/readyz", timeout=20).json()

    def _command(self, service):
        if service == "redis":
            return [*COMPOSE["redis"]["command"], "--bind", "127.0.0.1", "--port", str(self._redis_port)]
        return [word.replace("0.0.0.0:8000", f"127.0.0.1:{self.port}") for word in command_of(service)]

    def _answers(self, name):
        assert self.is_running(name), self.log(name)
        try:
            if name == "web":
                return requests.get(f"{self.url}/healthz", timeout=30).ok
            socket.create_connection(("127.0.0.1", self._redis_port)).close()
        except OSError:
            return False
        return True


@pytest.fixture(scope="module")
def _module_stack(django_db_setup, tmp_path_factory):
    if connection.vendor != "postgresql" or not shutil.which("redis-server"):
        pytest.skip("Needs DATABASE_URL to name a PostgreSQL server, and the redis-server program.")
    with Stack(tmp_path_factory.mktemp("stack"), **_QUICK) as stack:
        yield stack


@pytest.fixture
def web_stack(_module_stack, transactional_db, settings):
    """gunicorn and Redis, which a module's tests share, with no worker and no scheduler."""
    stack = _module_stack
    settings.ROOT_URLCONF, settings.PUBLIC_URL = "peergrade.sandbox.urls", stack.url
    stack.start("redis", "web")
    stack.redis.flushall()
    yield stack
    # Before the tables are emptied, which would deadlock with a job.
    stack.kill("worker", "worker 2", "beat", "beat 2")
    for log in sorted(stack.folder.glob("*.log")):
        print(f"--- {log.name}", *log.read_text().splitlines()[-20:], sep="\n")
        log.write_text("")


@pytest.fixture
def stack(web_stack):
    web_stack.start("worker", "beat")
    return web_stack
