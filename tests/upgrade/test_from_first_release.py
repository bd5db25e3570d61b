"""A database and a backup that the first release made, taken from git history, open whole and carry on."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.files import word_essay
from tests.support.first_release import unpack_first_release
from tests.support.stack import ROOT, bare_environment

HERE = Path(__file__).parent

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def first_release(tmp_path):
    try:
        return unpack_first_release(tmp_path / "first")
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("The first release is not in this checkout's git history")


class Install:
    def __init__(self, database, folder):
        self.variables = {"DATABASE_URL": database, "DATA_DIR": folder, "PUBLIC_URL": "http://127.0.0.1"}

    def run(self, source, *arguments, **variables):
        environment = bare_environment(SECRET_KEY="upgrade" * 8, PYTHONPATH=source, **self.variables, **variables)
        command = [sys.executable, source / "manage.py", *arguments]
        done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def script(self, source, name, **variables):
        code = f"import runpy; runpy.run_path({str(HERE / name)!r})"
        return self.run(source, "shell", "--no-imports", "-c", code, **variables)


def changes(then, now, path=()):
    """Yields where `now` differs, apart from keys and columns that have been added since."""
    if isinstance(then, dict):
        for key, value in then.items():
            yield from changes(value, now[key], (*path, key))
    elif isinstance(then, list) and len(now) == len(then):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from changes(*pair, (*path, place))
    # The first release said "retired" of work in an ended self-paced class only once that was reopened.
    elif now != then and (path[1:2], then, now) != (("self-paced, ended",), "pooled", "retired"):
        yield path, then, now


def test_a_database_and_its_backup_migrate_unchanged_and_carry_on(first_release, make_database, tmp_path):
    live, restored = Install(make_database(), tmp_path / "live"), Install(make_database(), tmp_path / "restored")
    live.run(first_release, "migrate")
    (tmp_path / "essay.docx").write_bytes(word_essay())
    token = live.script(first_release, "as_released.py", ESSAY=tmp_path / "essay.docx").strip()
    then = json.loads(live.script(first_release, "snapshot.py"))
    live.run(first_release, "backup", tmp_path / "backup.zip")
    assert {each["phase"] for each in then["assignments"].values()} == {"submitting", "reviewing", "closed", "released"}
    assert {state for _, state, _ in then["assignments"]["released"]["scores"]} == {"sent", "waiting"}
    assert {work["status"] for work in then["assignments"]["self-paced"]["submissions"]} == {"pooled", "retired"}

    live.run(ROOT, "migrate")
    restored.run(ROOT, "restore", tmp_path / "backup.zip")
    restored.run(ROOT, "migrate")

    for install in (live, restored):
        assert list(changes(then, json.loads(install.script(ROOT, "snapshot.py")))) == []
    finished = restored.script(ROOT, "carry_on.py", TOKEN=token)
    assert set(finished.splitlines()) == set(then["assignments"])
